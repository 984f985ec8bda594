"""One run of a market, in which a step is a day-ahead auction or one round of it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from poolco.errors import Conflict, InvalidInput
from poolco.schemas.bids import Bid
from poolco.schemas.scenario import Scenario
from poolco.schemas.strategy import MarkupRange
from poolco_core.arrays import Floats
from poolco_core.market import Outcome, conditions, profits_of
from poolco_lab.headless import Simulation
from poolco_strategy.offers import marked_up_bids
from poolco_strategy.two_settlement.bidding import HOURS, local_hours

Vector = NDArray[np.float32]
FEATURES = ("load_forecast_mw", "available_mw", "cost_factor", "last_price", "last_mw")
"""An observation holds 24 local hours of each, one after another."""
BOUND = 1e9


class Episode:
    def __init__(
        self,
        scenario: Scenario,
        seats: Sequence[str],
        markups: MarkupRange,
        seed: int | None,
        days: int | None,
    ) -> None:
        self.simulation = Simulation(scenario, seed=seed, days=days, strategies=dict.fromkeys(seats))
        self._market, self._markups = self.simulation.market, markups
        self._sellers = {seat: self._sellers_of(seat) for seat in seats}
        self._last: Outcome | None = None

    @property
    def is_over(self) -> bool:
        return self.simulation.auction is None

    def observe(self, seat: str) -> Vector:
        """Once the run is over, only the last prices and awards are filled in."""
        market, units, auction = self._market, self._sellers[seat], self.simulation.auction
        features = np.zeros((len(FEATURES), HOURS))
        if auction:
            now = conditions(market, auction)
            own = now.available_mw[:, units].sum(axis=1), now.cost_factor[:, units].mean(axis=1)
            features[:3] = _by_hour(local_hours(auction, market.timeline.zone), now.load_forecast_mw, *own)
        if last := self._last:
            price = np.nan_to_num(last.dispatch.price[:, market.bus[units]]).mean(axis=1)
            hours = local_hours(last.auction, market.timeline.zone)
            features[3:] = _by_hour(hours, price, last.mw[:, units].sum(axis=1))
        return np.clip(features, -BOUND, BOUND).ravel().astype(np.float32)

    def step(self, actions: Mapping[str, Any]) -> dict[str, float]:
        """Bid, run on to the next day-ahead call, and give each seat the profit settled on the way."""
        simulation = self.simulation
        if simulation.auction is None:
            raise Conflict("market_finished", "The episode is over. Call reset().")
        if actions.keys() != self._sellers.keys():
            raise InvalidInput(
                "invalid_value", f"Give an action for each of {', '.join(self._sellers)}.", "actions"
            )
        hours = local_hours(simulation.auction, self._market.timeline.zone)
        self._last = simulation.step(
            {seat: self._bids(seat, action, hours) for seat, action in actions.items()}
        )
        profit = np.zeros(len(self._market.participant_ids))
        if simulation.auction is None or simulation.auction.id != self._last.auction.id:
            profit += profits_of(self._market, self._last)
        while simulation.auction and simulation.auction.kind == "real-time":
            profit += profits_of(self._market, simulation.step())
        return {seat: float(profit[self._market.participant(seat)]) for seat in self._sellers}

    def _bids(self, seat: str, action: Any, hours: Sequence[int]) -> list[Bid]:
        """An action beyond ±1, as a Gaussian policy gives, is held at that bound."""
        level = np.asarray(action, dtype=np.float64)
        if level.shape != (HOURS,) or np.isnan(level).any():
            raise InvalidInput(
                "invalid_value", f"An action is {HOURS} numbers from -1 to 1.", f"actions.{seat}"
            )
        markups = np.interp(level, [-1, 1], [self._markups.min, self._markups.max])
        return marked_up_bids(self.simulation.view(seat), markups[hours].tolist())

    def _sellers_of(self, seat: str) -> list[int]:
        units = range(len(self._market.units))[self._market.units_of(seat)]
        if not (sellers := [unit for unit in units if self._market.is_producer[unit]]):
            raise InvalidInput(
                "invalid_value", f"{seat!r} owns no generator, wind or solar to offer.", "seats"
            )
        return sellers


def _by_hour(hours: Sequence[int], *columns: Floats) -> Floats:
    """The mean of each column in each local hour. The hour that a short day lacks is zero."""
    counts = np.maximum(np.bincount(hours, minlength=HOURS), 1)
    return np.array([np.bincount(hours, column, HOURS) / counts for column in columns])
