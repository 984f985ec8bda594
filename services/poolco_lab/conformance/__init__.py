"""The conformance check: a strategy service, driven through awkward markets."""
