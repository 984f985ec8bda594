"""A market in one process, with no HTTP and no database."""

from poolco_lab.headless.simulation import Simulation

__all__ = ["Simulation"]
