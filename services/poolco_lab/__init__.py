"""Headless runs, studies and tournaments."""
