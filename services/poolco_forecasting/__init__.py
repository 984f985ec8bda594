"""Statistics, forecasting models and backtests."""
