"""A case's matrices as a network, generators and loads, by MATPOWER's conventions."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

from pydantic import ValidationError

from poolco.errors import InvalidInput, from_validation
from poolco.formats.matpower.columns import MATRICES, Matrix
from poolco.formats.matpower.costs import Cost, read_cost
from poolco.formats.matpower.statements import Contents
from poolco.formats.matpower.syntax import Unreadable
from poolco.schemas.base import LARGEST
from poolco.schemas.network import Bus, Line, Network

_ISOLATED = 4
_UNMODELLED = {
    "dcline": "DC lines",
    "A": "extra constraints",
    "N": "extra costs",
    "if": "interface limits",
    "reserves": "reserve requirements",
    "softlims": "soft limits",
}
_Row = TypeVar("_Row")


@dataclass(frozen=True)
class Generator:
    id: str
    """`G1`, `G2`, … by row, counting those out of service."""
    bus: str
    min_mw: float
    """Negative for a unit that can consume."""
    max_mw: float
    min_mvar: float
    max_mvar: float
    cost: Cost
    startup_cost: float
    has_reactive_cost: bool

    @property
    def mvar_per_mw(self) -> float | None:
        """The fixed ratio of a dispatchable load, which MATPOWER writes as a generator below zero."""
        if not self.min_mw < 0 == self.max_mw:
            return None
        ratio = (self.min_mvar or self.max_mvar) / self.min_mw
        return ratio if math.isfinite(ratio) else None


@dataclass(frozen=True)
class Load:
    id: str
    """`L` and the number of its bus."""
    bus: str
    mw: float
    """Negative for a fixed injection."""
    mvar: float
    """Zero where `mw` is zero: the bus's own `load_mvar` holds it then."""
    shunt_mw: float
    """The bus's shunt conductance. It counts as load under DC flow, and is in the network under AC."""


@dataclass(frozen=True)
class PowerCase:
    """All that is in service in a case."""

    name: str
    network: Network
    generators: tuple[Generator, ...]
    loads: tuple[Load, ...]
    notes: tuple[str, ...]
    """What the file holds that clearing leaves out."""


def build_case(contents: Contents, name: str) -> PowerCase:
    for field in MATRICES:
        if field not in contents.matrices:
            raise InvalidInput("invalid_case", f"{name} has no `{field}` matrix, which clearing needs.")
    if contents.base_mva is None or not 0 < contents.base_mva <= LARGEST:
        raise InvalidInput("invalid_case", f"{name} needs a positive `baseMVA`.")
    reader = _Reader(contents.matrices, name)
    places = list(reader.each("bus", "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VMAX VMIN", reader.bus))
    columns = "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX"
    lines = tuple(reader.each("branch", columns, reader.line))
    generators = tuple(reader.each("gen", "GEN_BUS QMAX QMIN GEN_STATUS PMAX PMIN", reader.generator))
    try:
        network = Network(buses=tuple(bus for bus, _ in places), lines=lines, base_mva=contents.base_mva)
    except ValidationError as error:
        raise InvalidInput("invalid_case", f"{name}: {from_validation(error.errors())}") from None
    fields = dict.fromkeys(field.partition(".")[0] for field in contents.others)
    notes = [f"The case's {_UNMODELLED[f]} (`{f}`) are left out." for f in fields if f in _UNMODELLED]
    if isolated := list(reader.connected.values()).count(False):
        notes.append(f"Isolated buses (type 4) are left out with all that is on them: {isolated}.")
    loads = tuple(load for _, load in places if load.mw or load.shunt_mw)
    return PowerCase(name, network, generators, loads, tuple(notes))


class _Reader:
    """Reads rows one at a time, so that a fault names its line."""

    def __init__(self, matrices: dict[str, Matrix], name: str) -> None:
        self.matrices, self.name = matrices, name
        self.connected: dict[float, bool] = {}
        self.circuits: Counter[str] = Counter()
        generators, costs = len(matrices["gen"].values), len(matrices["gencost"].values)
        if costs not in (generators, 2 * generators):
            detail = f"{name} has {generators} rows of `gen` but {costs} of `gencost`: each needs one cost."
            raise InvalidInput("invalid_case", detail)

    def each(self, field: str, names: str, read: Callable[[int, list[float]], _Row | None]) -> Iterator[_Row]:
        for index, row in enumerate(self.matrices[field].columns(names)):
            if any(map(math.isnan, row)):
                column = names.split()[[math.isnan(number) for number in row].index(True)]
                raise self.fault(field, index, "not_finite", f"{column} is NaN.")
            try:
                item = read(index, row)
            except Unreadable as fault:
                raise self.fault(field, index, fault.code, fault.detail) from None
            except ValidationError as error:
                cause = from_validation(error.errors())
                raise self.fault(field, index, cause.code, str(cause)) from None
            if item is not None:
                yield item

    def fault(self, field: str, index: int, code: str, detail: str) -> InvalidInput:
        lines = self.matrices[field].lines
        line = f", line {lines[index]}" if lines else ""
        return InvalidInput(code, f"{self.name}{line} ({field} row {index + 1}): {detail}")

    def bus(self, _: int, row: list[float]) -> tuple[Bus, Load] | None:
        number, kind, mw, mvar, shunt_mw, shunt_mvar, area, max_voltage, min_voltage = row
        if not (number.is_integer() and 0 <= number < 1e15):
            raise Unreadable("invalid_case", f"a bus number is a whole number, not {number:g}.")
        name = f"{number:.0f}"
        if number in self.connected:
            raise Unreadable("duplicate_id", f"there is already a bus {name}.")
        self.connected[number] = kind != _ISOLATED
        if kind == _ISOLATED:
            return None
        if max(abs(mw), abs(mvar), abs(mw + shunt_mw)) > LARGEST:
            raise Unreadable("invalid_value", f"the load at bus {name} is beyond {LARGEST:,.0f} MW.")
        bus = Bus(
            id=name,
            zone=f"{area:.15g}",
            min_voltage=max(min_voltage, 1e-3),
            max_voltage=min(max_voltage, 1e3) if max_voltage > 0 else 1e3,
            shunt_mw=shunt_mw,
            shunt_mvar=shunt_mvar,
            load_mvar=0 if mw else mvar,
        )
        return bus, Load(f"L{name}", name, mw, mvar if mw else 0.0, shunt_mw)

    def line(self, _: int, row: list[float]) -> Line | None:
        start, end, resistance, reactance, charging, rating, emergency, tap, shift, status, low, high = row
        name = f"{start:.0f}-{end:.0f}"
        self.circuits[name] += 1
        if status <= 0 or not all([self._is_connected(start), self._is_connected(end)]):
            return None
        limited = rating != 0 and rating <= LARGEST
        return Line(
            id=name if self.circuits[name] == 1 else f"{name}_{self.circuits[name]}",
            from_bus=f"{start:.0f}",
            to_bus=f"{end:.0f}",
            reactance=reactance,
            limit_mw=rating if limited else None,
            emergency_limit_mw=min(emergency, LARGEST) if limited and emergency > rating else None,
            resistance=resistance,
            charging=charging,
            tap_ratio=tap or 1,
            phase_shift_degrees=shift,
            min_angle_degrees=low if (low or high) and low > -360 else None,
            max_angle_degrees=high if (low or high) and high < 360 else None,
        )

    def generator(self, index: int, row: list[float]) -> Generator | None:
        bus, max_mvar, min_mvar, status, max_mw, min_mw = row
        if status <= 0 or not self._is_connected(bus):
            return None
        name = f"G{index + 1}"
        low, high = max(min_mw, -LARGEST), min(max_mw, LARGEST)
        if low > high:
            raise Unreadable("min_above_max", f"{name} has PMIN {min_mw:g} above PMAX {max_mw:g}.")
        costs = self.matrices["gencost"].values
        try:
            cost = read_cost(costs[index].tolist(), name)
        except Unreadable as fault:
            raise self.fault("gencost", index, fault.code, fault.detail) from None
        reactive = costs[len(self.matrices["gen"].values) + index :][:1, 4:]
        priced = bool((abs(reactive) > 0).any())
        return Generator(
            name, f"{bus:.0f}", low, high, min_mvar, max_mvar, cost, float(costs[index, 1]), priced
        )

    def _is_connected(self, bus: float) -> bool:
        if bus not in self.connected:
            raise Unreadable("unknown_bus", f"there is no bus {bus:.15g}.")
        return self.connected[bus]
