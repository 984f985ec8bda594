"""Measures of market power: who could raise prices, and who tried to."""
