"""Tournaments among strategies, and among market rules."""
