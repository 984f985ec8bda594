"""What a strategy is shown: no more than its participant's key may see."""

from poolco.schemas.base import Record
from poolco.schemas.bids import Bid, Disclosure
from poolco.schemas.resources import Resource
from poolco.schemas.results import Auction, Entry, Result
from poolco.schemas.rules import Rules


class Outlook(Record):
    """One of the participant's resources over an auction. Each list has a value per interval."""

    resource: Resource
    available_mw: tuple[float, ...]
    """Its capacity or load: as forecast in a day-ahead auction, as it turns out in real time."""
    cost_factor: tuple[float, ...]
    """The factor that fuel prices put on its cost."""
    day_ahead_mw: tuple[float, ...] | None = None
    """In real time, its final day-ahead award. For storage and virtual resources, sales less purchases."""
    stored_mwh: float | None = None
    """A storage resource's charge as the auction's first interval begins."""


class Round(Record):
    """The provisional outcome of one round of a sequential auction."""

    number: int
    cap: float | None
    scale: tuple[float, ...]
    """The factor put on all offers in each interval to meet the cap; 1 where it was not breached."""
    result: Result
    bids: tuple[Bid, ...]
    """As they were made: the participant's own, or everyone's where the rules broadcast bids."""


class View(Record):
    """What a participant knows as it bids in one auction."""

    participant: str
    auction: Auction
    rules: Rules
    timezone: str
    seed: int
    """Fixed by the market's seed, the participant, the auction and the round."""
    resources: tuple[Outlook, ...]
    load_forecast_mw: tuple[float, ...]
    """The whole system's load, as forecast a day ahead."""
    last_round: Round | None = None


class Report(Record):
    """How a settled auction went for one participant."""

    auction: Auction
    result: Result
    """With the participant's own schedules, and only those flows that were at or over their limit."""
    bids: tuple[Bid, ...]
    """The bids that it made in this auction, standing ones included."""
    settlement: tuple[Entry, ...]
    profit: float
    """The settlement less true cost, plus true benefit. In real time, of the deviation alone."""
    load_forecast_mw: tuple[float, ...]


class Turn(Record):
    """A call to bid: the view, and what has been published since the participant's last turn."""

    view: View
    reports: tuple[Report, ...] = ()
    disclosures: tuple[Disclosure, ...] = ()
    cursor: str | None = None
    """Send it with the next request for a turn, to be told only what is new."""
