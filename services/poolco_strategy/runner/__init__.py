"""Plays the turns of attached agents in live markets."""
