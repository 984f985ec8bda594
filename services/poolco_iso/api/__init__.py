"""The routes of the ISO."""
