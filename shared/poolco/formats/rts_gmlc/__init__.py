"""Source folders of the RTS-GMLC test system (DOE/NREL/ALLIANCE), as scenarios."""

from poolco.formats.rts_gmlc.scenario import read_rts_gmlc

__all__ = ["read_rts_gmlc"]
