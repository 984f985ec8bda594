"""The congestion service's routes."""
