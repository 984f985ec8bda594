"""Data sets and trained models, kept in the service's database."""
