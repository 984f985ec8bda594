"""Zonal pricing: one price in each zone, with limits only on trade between zones."""

from poolco_core.zonal.checks import zonal_checks
from poolco_core.zonal.splitting import zonal
from poolco_core.zonal.zones import Zones, zones_of

__all__ = ["Zones", "zonal", "zonal_checks", "zones_of"]
