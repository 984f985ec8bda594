"""What the agent runner keeps across restarts."""
