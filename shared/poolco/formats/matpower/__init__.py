"""MATPOWER case files, which are parsed and never run, and the IEEE cases by name."""

from poolco.formats.matpower.case import Generator, Load, PowerCase
from poolco.formats.matpower.costs import Cost
from poolco.formats.matpower.sources import IEEE_CASES, case_text, ieee_case, parse_case, read_case

__all__ = [
    "IEEE_CASES",
    "Cost",
    "Generator",
    "Load",
    "PowerCase",
    "case_text",
    "ieee_case",
    "parse_case",
    "read_case",
]
