"""The market monitor's report on one auction. It rests on true costs, so it is for the operator alone."""

from datetime import datetime

from poolco.schemas.base import Record


class PivotalSupplier(Record):
    """A supplier without whom demand cannot be met, or a line cannot be kept within its limit."""

    participant: str
    mw: float
    """What the rest of the market lacks: of supply, or of relief to the line."""
    line: str | None = None
    """Null if it is pivotal for the system as a whole."""


class Competition(Record):
    """The structure and performance of the market in one interval."""

    interval: datetime
    hhi: float | None
    """The Herfindahl-Hirschman index of offered capacity, from 0 to 10,000."""
    largest_supplier: str | None
    residual_supply_index: float | None
    """All offers but the largest supplier's, over the demand that cleared or was shed."""
    pivotal: tuple[PivotalSupplier, ...]
    price: float | None
    """What buyers paid per MWh for energy, redispatch and make-whole payments."""
    benchmark_price: float | None
    """The same, had every offer been made at its reference level."""
    markup: float | None
    """`price / benchmark_price − 1`, where the benchmark is positive."""


class Finding(Record):
    """An offer that failed the conduct test in one interval."""

    interval: datetime
    participant: str
    resource: str
    offer_price: float
    """Per MWh, where the offer is furthest past its threshold. It may include start-up and no-load."""
    reference_price: float
    impact_per_mwh: float
    """How far the failing offers together raised the price at its bus, or its payment per MWh."""
    flagged: bool
    """It failed the impact test too."""
    mitigated: bool
    detail: str


class MonitoringReport(Record):
    auction: str
    intervals: tuple[Competition, ...]
    findings: tuple[Finding, ...]
    flagged: tuple[str, ...]
    """The participants with an offer that failed both tests."""
