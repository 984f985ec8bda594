"""Transmission charges, for a schedule that anyone sends."""

from poolco.schemas.congestion import Charge, Charges, ChargesRequest
from poolco_congestion.grids import grid_of
from poolco_congestion.positions import read_positions
from poolco_core.transmission_charges import mw_miles, transmission_charges


def charges(request: ChargesRequest) -> Charges:
    grid = grid_of(request)
    book, mw = read_positions(request, grid)
    owed = transmission_charges(request, book, grid, mw)
    miles = mw_miles(book, grid, mw) if request.method == "mw-mile" else None
    rows = (
        Charge(
            interval=t,
            resource=position.resource,
            mw=mw[t, unit],
            mw_miles=None if miles is None else round(miles[t, unit], 9),
            charge=round(owed[t, unit], 9),
        )
        for t in range(book.intervals)
        for unit, position in enumerate(request.schedule)
        if position.side == "buy"
    )
    return Charges(charges=tuple(rows))
