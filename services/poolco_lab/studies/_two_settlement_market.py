"""The two-settlement paper's market. Replications run side by side, as the intervals of one auction."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import product
from typing import Any, get_args

import numpy as np

from poolco.errors import SolverFailed
from poolco.schemas.results import Auction
from poolco.schemas.scenario import Scenario
from poolco_core.arrays import Bools, Floats
from poolco_core.book import Book
from poolco_core.market import Market, Outcome, conditions, run_auction
from poolco_lab.headless.trader_books import generators_book, wholesalers_book, wholesalers_real_time_book
from poolco_strategy.two_settlement.demand import DemandForecasts, Forecasting, InverseDemand, Method
from poolco_strategy.two_settlement.learner import SigmoidLearner

_FOCUS = {"day-ahead": (0.5, 1.0), "real-time": (0.01, 0.5)}
_RISK = {"takes": (0.5, 0.99), "avoids": (0.01, 0.49)}
TYPES = dict(zip("abcdefgh", product(_FOCUS, _RISK, _RISK), strict=True))
"""Table 3's rows: the market in focus, and the attitude to risk a day ahead and in real time."""
PLANTS = 10
"""Of each type."""
_MEAN_SHARE = 0.75
"""A wholesaler's mean demand, as a share of its greatest."""


@dataclass(frozen=True)
class Design:
    seed: int
    replications: int = 100
    wholesalers: int = 900
    exploring: int = 20
    """Z, the periods of knowledge accumulation."""
    bidding: int = 30
    """The periods that follow, whose rewards are the results."""
    learners: float = 0.5
    """Their share of each type of generator."""
    load: float = 0.5
    """Mean demand, as a share of all capacity."""
    cost_spread: float = 10
    """How far from 20 a plant's marginal cost may lie."""
    worth: float = 1
    """A factor on the wholesalers' inverse demand."""
    wholesalers_learn: bool = False
    """The same share of them does as of the generators."""


@dataclass(frozen=True)
class Rewards:
    generators: Floats
    """[R, types, plants] The mean reward in a period of own bidding."""
    learns: Bools
    """[R, types, plants]"""
    wholesalers_gain: Floats | None
    """[R] What learning wholesalers earn per MW of demand, less what the others do."""
    prices: Floats
    """[periods, 2] Day-ahead and real-time, as means over replications."""
    day_ahead_share: float
    """Of all energy."""
    expected_wins: float
    wins: float
    """The share of periods that learning generators expected to win, and did."""


def simulate(design: Design, number: int, on_period: Callable[[], object]) -> Rewards:
    """The seed fixes the plants and the demand, and with `number` the traders' luck."""
    luck, runs = np.random.default_rng([design.seed, 1 + number]), design.replications
    market = _market(design, np.random.default_rng([design.seed, 0]))
    sellers, buyers = np.flatnonzero(market.sell), np.flatnonzero(~market.sell)
    ranges = np.repeat([[_FOCUS[f], _RISK[d], _RISK[r]] for f, d, r in TYPES.values()], PLANTS, axis=0)
    learns = _some(luck, (runs, len(TYPES), PLANTS), design.learners)
    buyer_learns = _some(luck, (runs, len(buyers)), design.learners * design.wholesalers_learn)
    generators = _learner(design, ranges, learns)
    wholesalers = _learner(design, np.tile([0.0, 1.0], (len(buyers), 2, 1)), buyer_learns)
    methods = [Forecasting(get_args(Method)[n % 4]) for n in range(len(buyers))]
    forecasts, everyone = DemandForecasts(methods, runs), range(runs)
    demand = InverseDemand(150 * design.worth, 0.4, 60 * design.worth, 30 * design.worth)

    total, prices, traded, chances = np.zeros((runs, len(market.units))), [], np.zeros(2), []
    for period in range(design.exploring + design.bidding):
        offers, bids = (each.choose(luck.random(each.low.shape)) for each in (generators, wholesalers))
        at_first_mw = _MEAN_SHARE * market.max_mw[buyers]
        expected_mw = forecasts.expected_mw(everyone, luck.random((runs, len(buyers))), at_first_mw)
        buying = wholesalers_book(market, buyers, bids.reshape(runs, -1, 2), expected_mw, demand)
        settled = _settle(market, period, offers.reshape(runs, -1, 3), buying)
        reward = np.sum(
            [each.ledger.resources["energy"] / 100 - each.cost for each in settled], axis=0
        ).round(2)
        prices.append([_mean(each.dispatch.price) for each in settled])
        if period >= design.exploring:
            total += reward
            traded += [each.mw.sum() for each in settled]
            chances.append([generators.chance_to_win(offers), reward[:, sellers].ravel()[learns.ravel()] > 0])
        generators.learn(offers, reward[:, sellers].ravel(), period)
        wholesalers.learn(bids, reward[:, buyers].ravel(), period)
        forecasts.observe(everyone, conditions(market, settled[1].auction).available_mw[:, buyers])
        on_period()

    mean = total / design.bidding
    per_mw = mean[:, buyers] / (_MEAN_SHARE * market.max_mw[buyers])
    gain = None
    if design.wholesalers_learn:
        gain = per_mw.mean(axis=1, where=buyer_learns) - per_mw.mean(axis=1, where=~buyer_learns)
    expected_wins, wins = np.mean(chances, axis=(0, 2))
    by_plant = mean[:, sellers].reshape(learns.shape)
    return Rewards(by_plant, learns, gain, np.array(prices), traded[0] / traded[1], expected_wins, wins)


def _market(design: Design, luck: np.random.Generator) -> Market:
    """Every type owns the same ten plants, so that no type wins by its costs."""
    sizes, costs = luck.uniform(100, 300, PLANTS), 20 + design.cost_spread * luck.uniform(-1, 1, PLANTS)
    demands = luck.uniform(1, 3, design.wholesalers)
    demands *= design.load * len(TYPES) * sizes.sum() / demands.sum() / _MEAN_SHARE
    resources: list[dict[str, Any]] = [
        {"kind": "generator", "max_mw": mw, "cost": {"linear": cost}}
        for mw, cost in zip(sizes.tolist(), costs.tolist(), strict=True)
    ] * len(TYPES)
    load = {"kind": "load", "benefit": {"linear": 80}, "forecast": "mean", "forecast_error": 0.1}
    resources += [{**load, "max_mw": mw} for mw in demands.tolist()]
    scenario = {
        "seed": design.seed,
        "rules": {"marginal_price": "last-accepted-offer", "real_time": "residual", "price_floor": 0},
        "clock": {"start": date(2025, 1, 1)},
        "participants": [{"id": n, "resources": [{"id": n, **each}]} for n, each in enumerate(resources)],
        "series": {"mean": {"values": [_MEAN_SHARE]}},
    }
    return Market(Scenario.model_validate(scenario))


def _some(luck: np.random.Generator, shape: tuple[int, ...], share: float) -> Bools:
    """Marks that share of the last axis, at random."""
    return luck.random(shape).argsort(axis=-1) < round(share * shape[-1])


def _learner(design: Design, ranges: Floats, learns: Bools) -> SigmoidLearner:
    low, high = np.tile(ranges, (design.replications, 1, 1)).transpose(2, 0, 1)
    return SigmoidLearner(low, high, learns.ravel(), np.full(learns.size, design.exploring))


def _settle(market: Market, period: int, offers: Floats, buying: Book) -> tuple[Outcome, Outcome]:
    """Each interval has its own hour, and so its own draw of real demand."""
    begins, runs = market.timeline.begins_at, len(offers)
    hours = tuple(begins + timedelta(hours=period * runs + n) for n in range(runs))
    times = {"opens_at": begins, "closes_at": begins, "intervals": hours, "minutes": 60}
    ahead, now = (Auction.model_validate({"id": k, "kind": k, **times}) for k in ("day-ahead", "real-time"))
    sellers, buyers = np.flatnonzero(market.sell), np.flatnonzero(~market.sell)

    book = generators_book(market, ahead, sellers, offers, None)
    first = run_auction(market, ahead, book.then(buying))
    book = generators_book(market, now, sellers, offers, first)
    book = book.then(wholesalers_real_time_book(market, now, buyers, first))
    second = run_auction(market, now, book, day_ahead=first)
    if not (first.certificate.passed and second.certificate.passed):
        raise SolverFailed("solver_uncertified", f"The result of period {period + 1} failed its checks.")
    return first, second


def _mean(price: Floats) -> float:
    priced = ~np.isnan(price)
    return float(price[priced].mean()) if priced.any() else np.nan
