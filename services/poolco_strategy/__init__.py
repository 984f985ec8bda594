"""Bidders, equilibria, and the agents that trade with them."""
