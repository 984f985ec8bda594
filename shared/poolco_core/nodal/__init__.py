"""Nodal (DC) clearing: the dispatch of greatest welfare that the lines can carry, priced bus by bus."""

from poolco_core.nodal.clearing import nodal

__all__ = ["nodal"]
