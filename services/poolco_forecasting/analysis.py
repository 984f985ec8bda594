"""What moves a price or a bid, by tests that assume no distribution: Peng's thesis, section 3.3.2.

Each day is one observation: its mean, or its value in one hour. The hours of a day are far from independent.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy import stats
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform

from poolco.errors import InvalidInput
from poolco.formats.files import quote
from poolco.formats.tables import TimeTable
from poolco.schemas.forecast_studies import Analysis, BidderGroup, Correlation, Group, Grouping, Questions
from poolco_core.arrays import Bools, Floats, Ints
from poolco_forecasting.days import check_size, load_among
from poolco_forecasting.timetables import local_days, slots_of, summaries

BIDDER_PREFIX = "abp:"
_LEAST_DAYS = 5
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def analyse(table: TimeTable, questions: Questions) -> Analysis:
    target = table.column(questions.target)
    columns = [name for name in _named(table, questions.columns, list(table.values)) if name != target]
    bidders = _named(
        table, questions.bidders, [name for name in table.values if name.startswith(BIDDER_PREFIX)]
    )
    level = table.column(questions.level) if questions.level else load_among(columns)
    table = replace(
        table, values={name: table.values[name] for name in (target, *columns, *bidders, level or target)}
    )
    for name, values in table.values.items():
        check_size(name, values)
    dates, day = np.unique(local_days(table), return_inverse=True)
    means = _daily(table, day, None)
    if fault := _fault(target, means[target]):
        raise InvalidInput(fault[0], f"{fault[1]}.", "target")
    notes = [f"{fault[1]}, so it has no correlation." for c in columns if (fault := _fault(c, means[c]))]
    ways = _ways_to_group((dates.astype(np.int64) + 3) % 7, level, means)
    correlations, groupings = list[Correlation](), list[Grouping]()
    for hour in (None, *dict.fromkeys(questions.hours)):
        daily = means if hour is None else _daily(table, day, hour)
        if fault := _fault(target, daily[target]):
            notes.append(f"In hour {hour}, {fault[1]}.")
            continue
        for column in columns:
            if test := _spearman(daily[target], daily[column]):
                correlations.append(
                    Correlation(column=column, hour=hour, days=test[0], rho=test[1], p_value=test[2])
                )
        groupings += _kruskal_wallis(daily[target], ways, hour)
    return Analysis(
        target=target,
        columns=summaries(table),
        correlations=tuple(correlations),
        groupings=tuple(groupings),
        bidder_groups=_alike({name: means[name] for name in bidders}, questions.likeness),
        notes=(*table.notes, *notes),
    )


def _named(table: TimeTable, names: tuple[str, ...] | None, otherwise: list[str]) -> list[str]:
    return otherwise if names is None else list(dict.fromkeys(map(table.column, names)))


def _daily(table: TimeTable, day: Ints, hour: int | None) -> dict[str, Floats]:
    chosen = np.full(len(table), True) if hour is None else slots_of(table.local, 60) == hour
    daily = {}
    for name, values in table.values.items():
        rows = chosen & ~np.isnan(values)
        counts = np.bincount(day[rows], minlength=day.max() + 1)
        means = np.bincount(day[rows], values[rows], len(counts)) / np.where(counts > 0, counts, np.nan)
        # In single precision, days whose means differ only by rounding have the same rank.
        daily[name] = means.astype(np.float32).astype(np.float64)
    return daily


def _fault(name: str, daily: Floats) -> tuple[str, str] | None:
    if (count := int((~np.isnan(daily)).sum())) < _LEAST_DAYS:
        return "too_little_history", f"{quote(name)} has values on {count} days, and {_LEAST_DAYS} are needed"
    if np.nanmin(daily) == np.nanmax(daily):
        return "constant_column", f"{quote(name)} is constant from day to day"
    return None


def _spearman(a: Floats, b: Floats) -> tuple[int, float, float] | None:
    both = ~np.isnan(a + b)
    if both.sum() < _LEAST_DAYS or not (np.ptp(a[both]) and np.ptp(b[both])):
        return None
    rho, p_value = stats.spearmanr(a[both], b[both])
    return int(both.sum()), float(rho), float(p_value)


def _ways_to_group(
    weekday: Ints, level: str | None, means: Mapping[str, Floats]
) -> dict[str, dict[str, Bools]]:
    ways = {
        "weekend": {"weekday": weekday < 5, "weekend": weekday >= 5},
        "day of week": {name: weekday == number for number, name in enumerate(_WEEKDAYS)},
    }
    if level and not _fault(level, mean := means[level]):
        low, high = np.nanquantile(mean, [1 / 3, 2 / 3])
        ways[f"level of {level}"] = {
            f"under {low:.6g}": mean < low,
            f"{low:.6g} to {high:.6g}": (mean >= low) & (mean <= high),
            f"over {high:.6g}": mean > high,
        }
    return ways


def _kruskal_wallis(daily: Floats, ways: dict[str, dict[str, Bools]], hour: int | None) -> Iterator[Grouping]:
    for by, members in ways.items():
        samples = {
            name: sample for name, days in members.items() if len(sample := daily[days & ~np.isnan(daily)])
        }
        if len(samples) > 1 and np.ptp(np.concatenate(list(samples.values()))):
            statistic, p_value = stats.kruskal(*samples.values())
            groups = tuple(Group(name=name, days=len(s), median=np.median(s)) for name, s in samples.items())
            yield Grouping(by=by, hour=hour, groups=groups, statistic=statistic, p_value=p_value)


def _alike(bids: dict[str, Floats], likeness: float) -> tuple[BidderGroup, ...]:
    """Average-linkage clusters on 1 − ρ. Those whose bids never move make a group of their own."""
    faults = {name: (_fault(name, daily) or ("", ""))[0] for name, daily in bids.items()}
    moving = [name for name in bids if not faults[name]]
    rho = np.eye(len(moving))
    for i, j in combinations(range(len(moving)), 2):
        rho[i, j] = rho[j, i] = test[1] if (test := _spearman(bids[moving[i]], bids[moving[j]])) else 0
    labels = np.zeros(len(moving))
    if len(moving) > 1:
        tree = linkage(squareform(np.maximum(1 - rho, 0), checks=False), "average")
        labels = fcluster(tree, 1 - likeness + 1e-9, "distance")
    groups = []
    for label in dict.fromkeys(labels):
        members = np.flatnonzero(labels == label)
        pairs = [rho[pair] for pair in combinations(members, 2)]
        groups.append(
            BidderGroup(members=tuple(moving[m] for m in members), rho=np.mean(pairs) if pairs else None)
        )
    if still := tuple(name for name in bids if faults[name] == "constant_column"):
        groups.append(BidderGroup(members=still, rho=None))
    groups += [
        BidderGroup(members=(name,), rho=None) for name in bids if faults[name] == "too_little_history"
    ]
    return tuple(sorted(groups, key=lambda group: -len(group.members)))
