"""The system operator: markets, clock, bid book, clearing, ledger and events."""
