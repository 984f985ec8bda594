"""The routes of the lab service."""
