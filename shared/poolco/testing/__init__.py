"""The pytest fixture `poolco_sandbox`, and what it gives a test."""
