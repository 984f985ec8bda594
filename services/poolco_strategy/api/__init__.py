"""The routes under /v1/strategy."""
