"""Sequential bidding on an AC network.

Sakk, Thomas and Zimmerman, "Power System Bidding Tournaments for a Deregulated Environment".
"""

from itertools import count
from typing import Any, Literal, NamedTuple

import numpy as np
import plotly.graph_objects as go

from poolco.formats.bundled import load_bundled
from poolco.formats.report import PALETTE
from poolco_core.arrays import Floats
from poolco_lab.estimates import estimate, is_above, margin_of, with_interval
from poolco_lab.headless import Simulation
from poolco_lab.study import Part, Study
from poolco_strategy.agents.learn_and_predict import LearnAndPredict

_SELLERS = ("G1", "G2", "G3")
_FIRST, _BEFORE_STEP, _AT_STEP, _SOON_AFTER, _LAST = (2, 6), (21, 25), (26, 28), (31, 35), (41, 45)
"""Spans of rounds, ends included. The first estimate is for round 2, and the cap falls in round 26."""
_CAPS = {20: _BEFORE_STEP, 12: _LAST}
_NEAR = 0.9
"""The share of the cap that counts as approaching it."""


class _Rounds(NamedTuple):
    """Each array begins [seeds, rounds]."""

    asked: Floats
    """By seller, as bid."""
    prices: Floats
    """By seller, after any scaling to the cap."""
    mw: Floats
    error: Floats
    """The sum over sellers of (estimate − dispatch)², each estimate made before that dispatch was known."""


def run(study: Study) -> None:
    seeds = np.random.default_rng(study.seed).integers(2**32, size=2 if study.quick else 40).tolist()
    fewer, done = seeds[: max(len(seeds) // 2, 2)], count(1)

    def played(chosen: list[int], last_prices: Literal["cleared", "bid"]) -> _Rounds:
        games = []
        for seed in chosen:
            games.append(_play(seed, last_prices))
            study.progress(next(done) / (len(seeds) + len(fewer)))
        return _Rounds(*map(np.array, zip(*games, strict=True)))

    rounds = played(seeds, "cleared")
    part = study.part(
        "The nine-bus experiment",
        f"The bundled scenario nine-bus, with {len(seeds)} seeds: three learn-and-predict bidders, an AC "
        "optimal power flow in every round, and a cap on the sum of prices of 20 for 25 rounds and then 12 "
        "for 20. The paper gives only the order of the costs; here they are 3, 2 and 1 per MWh. Prices that "
        "breach the cap are all scaled down to meet it. Intervals are at 95 %, over seeds.",
    )
    _estimates(part, rounds)
    _prices(part, rounds)
    _charts(part, rounds)
    part = study.part(
        "If rivals are held at their prices as bid",
        "The paper does not say what follows a breach of the cap. Above, bidders take their rivals' last "
        f"prices as they were cleared. Here, over {len(fewer)} seeds, they take them as they were bid.",
    )
    _prices(part, played(fewer, "bid"))


def _play(seed: int, last_prices: Literal["cleared", "bid"]) -> list[Floats]:
    bidders = {name: LearnAndPredict(last_prices=last_prices) for name in _SELLERS}
    simulation = Simulation(load_bundled("nine-bus"), seed=seed, strategies=bidders)
    units = [simulation.market.unit_index[name, "sell"] for name in _SELLERS]
    rows = []
    while simulation.auction:
        outcome = simulation.step()
        asked, prices = (book.price_at(outcome.mw)[0, units] for book in (outcome.placed, outcome.book))
        mw, error = outcome.mw[0, units], np.nan
        if outcome.auction.round > 1:
            everyones = dict(zip(_SELLERS, prices, strict=True))
            expected = [bidder.expected_mw(name, everyones)[0] for name, bidder in bidders.items()]
            error = ((expected - mw) ** 2).sum()
        rows.append((asked, prices, mw, error))
    return [np.array(column) for column in zip(*rows, strict=True)]


def _over(values: Floats, span: tuple[int, int]) -> Floats:
    return np.asarray(values[:, span[0] - 1 : span[1]].mean(axis=1))


def _estimates(part: Part, rounds: _Rounds) -> None:
    for span in (_FIRST, _BEFORE_STEP, _AT_STEP, _SOON_AFTER, _LAST):
        error = estimate(_over(rounds.error, span))
        note = with_interval(error, "z,.0f")
        part.compare(f"Squared error in rounds {span[0]} to {span[1]}, MW²", round(error.mean), note=note)
    claims = {
        "The estimate's error falls as rounds go by": (_FIRST, _BEFORE_STEP),
        "It falls again within a few rounds of the step in the cap": (_AT_STEP, _SOON_AFTER),
    }
    for claim, (early, late) in claims.items():
        falls = _over(rounds.error, early) - _over(rounds.error, late)
        evidence = (
            f"From rounds {early[0]}-{early[1]} to {late[0]}-{late[1]} it falls by "
            f"{with_interval(estimate(falls), 'z,.0f')} MW², and in {(falls > 0).sum()} of {len(falls)} seeds"
        )
        part.finding(claim, is_above(estimate(falls)), evidence)


def _prices(part: Part, rounds: _Rounds) -> None:
    for cap, span in _CAPS.items():
        total, asked = (estimate(_over(each, span).sum(axis=1)) for each in (rounds.prices, rounds.asked))
        evidence = (
            f"In rounds {span[0]}-{span[1]} it is {with_interval(total)} as cleared, and "
            f"{with_interval(asked)} as bid. Above {_NEAR * cap:g} counts as near"
        )
        part.finding(
            f"The sum of the bids approaches the cap of {cap}", is_above(total, _NEAR * cap), evidence
        )
    for cap, span in _CAPS.items():
        gaps = -np.diff(_over(rounds.prices, span))
        first, second = map(estimate, gaps.T)
        evidence = (
            f"b₁ − b₂ is {with_interval(first, '+.2f')} and b₂ − b₃ is {with_interval(second, '+.2f')}. "
            f"The whole order holds in {(gaps > 0).all(axis=1).sum()} of {len(gaps)} seeds"
        )
        part.finding(
            f"b₁ > b₂ > b₃ on average under the cap of {cap}", is_above(first) and is_above(second), evidence
        )
    breached = (rounds.prices.sum(axis=2) < rounds.asked.sum(axis=2) - 1e-6).mean()
    part.compare("Share of rounds that breach the cap", float(breached))


def _charts(part: Part, rounds: _Rounds) -> None:
    def chart(unit: str, lines: dict[str, Floats]) -> Any:
        figure = go.Figure(layout={"xaxis_title": "Round", "yaxis_title": unit, "hovermode": "x unified"})
        for (name, values), colour in zip(lines.items(), PALETTE, strict=False):
            means = [estimate(samples) for samples in values.T]
            margins = {"array": [margin_of(mean) for mean in means], "thickness": 1, "width": 0}
            y = [mean.mean for mean in means]
            figure.add_scatter(x0=46 - len(y), y=y, error_y=margins, name=name, line_color=colour)
        return figure.add_vline(25.5, line_color="#888")

    errors = chart("MW²", {"Squared error": rounds.error[:, 1:]})
    part.chart(errors, "Figure 3: the estimate's error, with 95 % intervals. The cap falls at the line.")
    prices = dict(zip(_SELLERS, np.moveaxis(rounds.prices, 2, 0), strict=True))
    figure = chart("Price per MWh", {**prices, "Sum": rounds.prices.sum(axis=2)})
    figure.add_scatter(x=[1, 25.5, 25.5, 45], y=[20, 20, 12, 12], name="Cap", mode="lines", line_dash="dot")
    part.chart(figure, "Figure 4: the bids as cleared, as means over the seeds.")
    dispatch = dict(zip(_SELLERS, np.moveaxis(rounds.mw, 2, 0), strict=True))
    part.chart(chart("MW", dispatch), "Dispatch, as means over the seeds.")
