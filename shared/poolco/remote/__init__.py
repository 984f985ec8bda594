"""Strategies that run as HTTP services, in any language."""
