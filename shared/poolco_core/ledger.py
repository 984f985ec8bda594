"""An auction's money, in whole cents that sum to zero."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from poolco_core.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Ledger:
    """Cents by kind of entry, positive when paid to the account's holder."""

    resources: Mapping[str, Ints]
    """[T, R]"""
    participants: Mapping[str, Ints]
    """[T, P] Entries that belong to no resource."""
    operator: Mapping[str, Ints]
    """[T]"""

    def balance(self) -> Ints:
        """[T] What each interval's entries sum to."""
        columns = [*self.resources.values(), *self.participants.values()]
        total: Ints = np.sum([*(cents.sum(axis=1) for cents in columns), *self.operator.values()], axis=0)
        return total


def to_cents(money: Floats) -> Ints:
    """Round to the cent, halves away from zero.

    A ten-thousandth of a cent is added first: 1.005 is held as 1.00499999…, and must still round up.
    """
    cents: Ints = np.copysign(np.floor(np.abs(money) * 100 + 0.5001), money).astype(np.int64)
    return cents


def to_money(cents: int) -> Decimal:
    """
    >>> to_money(110601)
    Decimal('1106.01')
    """
    return Decimal(int(cents)).scaleb(-2)
