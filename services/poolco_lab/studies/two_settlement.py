"""Two settlements with learning traders.

Sueyoshi and Tadiparthi, "A Wholesale Power Trading Simulator with Learning Capabilities".
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np
import plotly.graph_objects as go

from poolco_core.arrays import Floats
from poolco_lab.estimates import estimate, is_above, margin_of, with_interval
from poolco_lab.studies._two_settlement_market import PLANTS, TYPES, Design, Rewards, simulate
from poolco_lab.study import Part, Study

_MIXES = (0.3, 0.5, 0.7)
_LOADS = (0.3, 0.4, 0.6, 0.7)
_PUBLISHED = np.array([175.32, 1784.78, 122.70, 1855.86, 144.75, 1791.14, 111.95, 1810.00])
"""Table 3's total averages, by type."""
_AVOIDS = np.array([risk == "avoids" for _, _, risk in TYPES.values()])
_AHEAD = np.array([focus == "day-ahead" for focus, _, _ in TYPES.values()])


def run(study: Study) -> None:
    design = Design(study.seed, replications=12, wholesalers=90) if study.quick else Design(study.seed)
    designs = [replace(design, learners=share) for share in _MIXES]
    others = {f"Demand is {load:.0%} of capacity": replace(design, load=load) for load in _LOADS}
    others["Every plant costs 20 per MWh"] = replace(design, cost_spread=0)
    others["Wholesalers value power at half"] = replace(design, worth=0.5)
    others["Half the wholesalers learn too"] = replace(design, wholesalers_learn=True)
    periods, done = (len(designs) + len(others)) * (design.exploring + design.bidding), count(1)

    def simulated(each: Design, number: int) -> Rewards:
        return simulate(each, number, lambda: study.progress(next(done) / periods))

    mixes = [simulated(each, number) for number, each in enumerate(designs)]
    part = study.part(
        "The paper's experiment",
        f"{len(TYPES) * PLANTS} generators of eight types and {design.wholesalers} wholesalers, with 30, 50 "
        f"and 70 % of each type learning, {design.replications} times over. Rewards are means over "
        f"{design.bidding} periods, after {design.exploring} of random bids. Wholesalers bid at random, as "
        "the paper leaves their strategies out. It gives no costs or demands: here each type owns the same "
        "ten plants, of 100 to 300 MW at 10 to 30 per MWh, and mean demand is half of all capacity. Every "
        "period is cleared, settled and certified by the market's own rules. Intervals are at 95 %, over "
        "replications with these plants.",
    )
    _findings(part, mixes)
    _exhibits(part, mixes, design)
    part = study.part(
        "What the findings depend on",
        "The same, with half the generators learning, under other guesses at what the paper leaves unsaid.",
    )
    _sensitivity(part, {"As above": mixes[1]} | {name: simulated(each, 1) for name, each in others.items()})


def _contrasts(mixes: Sequence[Rewards]) -> tuple[Floats, Floats, Floats, Floats]:
    """[R] For findings 1, 2 and 3, the difference in mean reward; and finding 1's ratio."""
    by_type = np.mean([mix.generators.mean(axis=2) for mix in mixes], axis=0)
    avoiding, taking = by_type[:, _AVOIDS].mean(axis=1), by_type[:, ~_AVOIDS].mean(axis=1)
    focus = by_type[:, _AHEAD].mean(axis=1) - by_type[:, ~_AHEAD].mean(axis=1)
    learning = np.mean([_by_type(mix, True) - _by_type(mix, False) for mix in mixes], axis=(0, 2))
    return avoiding - taking, focus, learning, avoiding / taking


def _by_type(mix: Rewards, learning: bool) -> Floats:
    """[R, types]"""
    return np.asarray(mix.generators.mean(axis=2, where=mix.learns == learning))


def _findings(part: Part, mixes: Sequence[Rewards]) -> None:
    risk, focus, learning, ratio = map(estimate, _contrasts(mixes))
    claims = {
        "1. Generators that avoid risk in real time earn more than those that take it": risk,
        "2. Generators that sell mainly a day ahead earn more than those that wait for real time": focus,
        "3. Generators that learn earn more than those that do not": learning,
    }
    for claim, gain in claims.items():
        part.finding(claim, is_above(gain), f"The difference is {with_interval(gain, '+,.1f')} a period")

    by_type = np.mean([mix.generators.mean(axis=(0, 2)) for mix in mixes], axis=0)
    part.compare(
        "Reward of avoiding real-time risk, as a multiple of taking it",
        round(ratio.mean, 2),
        round(_PUBLISHED[_AVOIDS].mean() / _PUBLISHED[~_AVOIDS].mean(), 1),
        within=margin_of(ratio),
        note=f"{with_interval(ratio)}. It depends on how far costs differ, which the paper does not say",
    )
    part.compare("The type that earns most", list(TYPES)[by_type.argmax()], "d")
    part.compare("The type that earns least", list(TYPES)[by_type.argmin()], "g")
    ahead = sum((_by_type(mix, True) - _by_type(mix, False)).mean(axis=0) > 0 for mix in mixes)
    part.compare("Cells of Table 3, out of 24, in which learners are ahead", int(np.sum(ahead)), 18)
    part.compare("Share of energy sold a day ahead", float(np.mean([mix.day_ahead_share for mix in mixes])))
    part.compare(
        "Share of periods that learners win",
        float(np.mean([mix.wins for mix in mixes])),
        note=f"Their sigmoid expects {np.mean([mix.expected_wins for mix in mixes]):.2f}",
    )


def _exhibits(part: Part, mixes: Sequence[Rewards], design: Design) -> None:
    bars = go.Figure(layout={"xaxis_title": "Type of generator", "yaxis_title": "Reward a period"})
    for name, learning in (("Not learning", False), ("Learning", True)):
        cells = [estimate(samples) for samples in np.mean([_by_type(m, learning) for m in mixes], axis=0).T]
        margins = {"array": [margin_of(cell) for cell in cells]}
        bars.add_bar(x=list(TYPES), y=[cell.mean for cell in cells], error_y=margins, name=name)
    part.chart(bars, "Mean rewards over the three mixes. Types b, d, f and h avoid risk in real time.")

    means = [_by_type(mix, learning).mean(axis=0) for mix in mixes for learning in (False, True)]
    header = [f"{share:.0%}: {who}" for share in _MIXES for who in ("others", "learners")]
    rows = [
        (name, *kind, *(f"{column[n]:,.0f}" for column in means), f"{_PUBLISHED[n]:,.0f}")
        for n, (name, kind) in enumerate(TYPES.items())
    ]
    part.table(
        ["Type", "Focus", "Day-ahead risk", "Real-time risk", *header, "Published mean"],
        rows,
        "Table 3, by the share of learners. The paper's scale is its own, so compare only the pattern.",
    )

    prices = go.Figure(layout={"xaxis_title": "Period", "yaxis_title": "Price per MWh"})
    for share, mix in zip(_MIXES, mixes, strict=True):
        for price, kind, dash in zip(mix.prices.T, ("day-ahead", "real time"), ("dot", "solid"), strict=True):
            prices.add_scatter(x0=1, y=price.tolist(), name=f"{kind}, {share:.0%} learn", line_dash=dash)
    prices.add_vline(design.exploring + 0.5, line_color="#888")
    part.chart(prices, "Mean prices. Learners begin to use what they know at the line.")


def _sensitivity(part: Part, variants: dict[str, Rewards]) -> None:
    rows = []
    for name, rewards in variants.items():
        *gains, ratio = map(estimate, _contrasts([rewards]))
        rows.append((name, with_interval(ratio, ".1f"), *(with_interval(gain, "+,.0f") for gain in gains)))
        if name != "As above":
            holding = ", ".join(str(n) for n, gain in enumerate(gains, 1) if is_above(gain)) or "none"
            part.compare(
                f"{name}: ratio of finding 1", round(ratio.mean, 2), note=f"Findings that hold: {holding}"
            )
        if rewards.wholesalers_gain is not None:
            gain = estimate(rewards.wholesalers_gain)
            evidence = f"The difference is {with_interval(gain, '+.2f')} per MWh of demand. "
            ahead, now = rewards.prices[-1]
            evidence += f"In the last period power costs {ahead:.1f} a day ahead, and {now:.1f} in real time"
            part.finding("Wholesalers that learn earn more than those that do not", is_above(gain), evidence)
    header = ["Market", "1. Ratio", "1. Avoiding risk", "2. Day-ahead focus", "3. Learning"]
    part.table(header, rows, "Differences in reward a period, with 95 % intervals.")
