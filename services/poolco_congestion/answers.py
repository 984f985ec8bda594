"""The function that answers each kind of request."""

from collections.abc import Callable
from typing import Any

from poolco.schemas import congestion
from poolco.schemas.base import Record
from poolco_congestion import network_analysis
from poolco_congestion.adjustments import adjust
from poolco_congestion.charges import charges

_ANSWERS: dict[type[congestion.GridRequest], Callable[[Any], Record]] = {
    congestion.FlowsRequest: network_analysis.flows,
    congestion.ShiftFactorsRequest: network_analysis.shift_factors,
    congestion.OutageFactorsRequest: network_analysis.outage_factors,
    congestion.SecurityRequest: network_analysis.security_report,
    congestion.RedispatchRequest: adjust,
    congestion.ChargesRequest: charges,
}


def answer(request: congestion.GridRequest) -> Record:
    return _ANSWERS[type(request)](request)
