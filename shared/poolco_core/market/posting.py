"""From amounts owed to a ledger: uplift, the operator's share, and rounding."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from poolco_core.arrays import Floats, Ints
from poolco_core.ledger import Ledger, to_cents
from poolco_core.market.model import Market
from poolco_core.settlement import pro_rata

UPLIFTED = ("compensation", "make-whole")
"""The kinds of payment that loads bear."""

_OPERATOR_KIND = {"energy": "congestion-rent", "reserve-charge": "reserve"}


def post(
    market: Market, mw: Floats, to_units: Mapping[str, Floats], to_participants: Mapping[str, Floats]
) -> Ledger:
    """Round each amount once, charge uplift, and give the operator the other side of the rest.

    Amounts are money by kind of entry, [T, U] and [T, P]. Uplift falls on loads pro rata to `mw`; where
    no load is served, on all buyers; and where nothing is bought, on the operator.
    """
    amounts = dict(to_units)
    resources = {kind: to_cents(market.by_resource(money)) for kind, money in amounts.items()}
    uplifted = [resources[kind].sum(axis=1) / 100 for kind in UPLIFTED if kind in resources]
    kept: dict[str, Floats] = defaultdict(lambda: np.zeros(len(mw)))
    if uplifted:
        owed = np.sum(uplifted, axis=0)
        amounts["uplift"] = pro_rata(-owed, mw * market.is_load, mw * ~market.sell)
        resources["uplift"] = to_cents(market.by_resource(amounts["uplift"]))
        kept["uplift"] -= owed
    for kind, money in (*amounts.items(), *to_participants.items()):
        if kind not in UPLIFTED:
            kept[_OPERATOR_KIND.get(kind, kind)] -= money.sum(axis=1)

    participants = {kind: to_cents(money) for kind, money in to_participants.items()}
    operator: dict[str, Ints] = {kind: to_cents(money) for kind, money in kept.items()}
    operator["rounding"] = -Ledger(resources, participants, operator).balance()
    return Ledger(resources, participants, operator)
