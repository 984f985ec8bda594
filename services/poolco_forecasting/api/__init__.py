"""The routes under /v1/forecasting."""
