"""Clearing in which intervals and products are coupled: unit commitment, storage and reserves."""
