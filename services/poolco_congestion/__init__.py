"""Congestion management: flows, security, redispatch and transmission charges."""
