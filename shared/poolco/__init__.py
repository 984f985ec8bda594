"""What a client of a Poolco market imports."""
