"""Traders that learn to bid in a day-ahead and a real-time market, any number at once as arrays."""
