"""From the folder's tables to a market with nodal prices, commitment and reserves."""

from collections import defaultdict
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from poolco.errors import from_validation
from poolco.formats.files import quote
from poolco.formats.rts_gmlc.folder import DAY_AHEAD, REAL_TIME, Folder, Row
from poolco.formats.rts_gmlc.thermal import thermal_resource
from poolco.schemas.designs import Commitment, InitialState, ReserveProduct, Storage
from poolco.schemas.network import Bus, Line, Network
from poolco.schemas.resources import Resource
from poolco.schemas.scenario import Scenario, Series
from poolco.schemas.tables import TableOptions

_STRATEGIES = {"storage": "storage", "wind": "renewable", "solar": "renewable"}
_CREDIT = (
    "The RTS-GMLC test system, from data of DOE/NREL/ALLIANCE. Its data use disclaimer agreement "
    "must go with any copy."
)


def read_rts_gmlc(
    path: Path, start: date | None = None, days: int = 7, options: TableOptions | None = None
) -> tuple[Scenario, list[str]]:
    """The scenario, and notes on what it leaves out. `start` defaults to the first day with all series."""
    try:
        reader = _Reader(Folder(path, options), start, days)
        return reader.scenario(), reader.notes
    except ValidationError as error:
        raise from_validation(error.errors()) from None


class _Reader:
    def __init__(self, folder: Folder, start: date | None, days: int) -> None:
        self.folder, self.start, self.days = folder, start or folder.first_day(), days
        self.buses = folder.rows("bus.csv")
        self.bus_ids = {row.name("Bus ID") for row in self.buses}
        self.series: dict[str, Series] = {}
        self.notes: list[str] = []

    def scenario(self) -> Scenario:
        folder = self.folder
        holdings: dict[str, list[Resource]] = defaultdict(list)
        generators = [row for row in folder.rows("gen.csv") if row.number("PMax MW")]
        for row in generators:
            with row.blamed():
                resource = self._generator(row)
            holdings[
                f"{'plant' if resource.kind == 'generator' else resource.kind}-{self._bus(row, 'Bus ID')}"
            ].append(resource)
        holdings |= self._loads()
        products = [self._product(row, generators) for row in folder.rows("reserves.csv", required=False)]
        if folder.rows("dc_branch.csv", required=False):
            self.notes.append("The DC line of dc_branch.csv is left out.")
        if folder.absent:
            self.notes.append(
                f"Day-ahead values stand in for what is absent: {', '.join(sorted(folder.absent))}."
            )
        participants = [
            {"id": name, "resources": held, "agent": {"strategy": _STRATEGIES.get(held[0].kind, "truthful")}}
            for name, held in holdings.items()
        ]
        return Scenario.model_validate(
            {
                "name": "rts-gmlc",
                "description": _CREDIT,
                "rules": {"pricing": "lmp", "commitment": {}, "reserves": products},
                "clock": {"start": self.start, "days": self.days},
                "network": self._network(),
                "participants": participants,
                "series": self.series,
            }
        )

    def _network(self) -> Network:
        buses, lines = [], []
        for row in self.buses:
            with row.blamed():
                place: dict[str, Any] = {"x": row.optional("lng"), "y": row.optional("lat")}
                buses.append(Bus(id=row.name("Bus ID"), zone=row.name("Area"), **place))
        for row in self.folder.rows("branch.csv"):
            with row.blamed():
                line = Line(
                    id=row.name("UID"),
                    from_bus=self._bus(row, "From Bus"),
                    to_bus=self._bus(row, "To Bus"),
                    reactance=row.number("X"),
                    tap_ratio=row.optional("Tr Ratio") or 1,
                    limit_mw=row.number("Cont Rating") or None,
                    emergency_limit_mw=row.optional("STE Rating") or None,
                    length_miles=row.optional("Length"),
                )
            lines.append(line)
        return Network(buses=tuple(buses), lines=tuple(lines))

    def _bus(self, row: Row, column: str) -> str:
        if (bus := row.name(column)) not in self.bus_ids:
            raise row.fault(column, "unknown_bus", f"bus.csv has no bus {quote(bus)}.")
        return bus

    def _generator(self, row: Row) -> Resource:
        name, most, unit_type = row.name("GEN UID"), row.number("PMax MW"), row.text("Unit Type").upper()
        fields: dict[str, Any] = {"id": name, "bus": row.name("Bus ID"), "max_mw": most}
        if unit_type == "STORAGE":
            return Resource(kind="storage", storage=self._storage(row), **fields)
        if unit_type == "CSP":
            self.notes.append(f"{name} runs on its solar inflow as it comes, without its heat store.")
            fields |= self._shaped(name, self._reservoir(row).name("Storage"), "Natural_Inflow", most, 1)
        elif self.folder.has_series(name, "PMax MW"):
            fields |= self._shaped(name, name, "PMax MW", most, 1)
        else:
            return thermal_resource(row)
        # A unit with a series for its minimum as well is taken whole.
        fields["min_mw"] = most if self.folder.has_series(name, "PMin MW") else 0
        if unit_type in ("HYDRO", "ROR"):
            running = Commitment(must_run=True, initial=InitialState(running=True))
            return Resource(kind="generator", commitment=running, **fields)
        return Resource(kind="wind" if unit_type == "WIND" else "solar", **fields)

    def _reservoir(self, row: Row) -> Row:
        for store in self.folder.rows("storage.csv"):
            if store.name("GEN UID") == row.name("GEN UID") and store.text("position").lower() == "head":
                return store
        raise row.fault("GEN UID", "missing_value", "storage.csv has no head storage for this unit.")

    def _storage(self, row: Row) -> Storage:
        store, one_way = (
            self._reservoir(row),
            (max(row.number("Storage Roundtrip Efficiency"), 0) / 100) ** 0.5,
        )
        charge = 1000 * store.number("Initial Volume GWh")
        return Storage(
            capacity_mwh=1000 * store.number("Max Volume GWh"),
            initial_mwh=charge,
            final_mwh=charge,
            charge_efficiency=one_way,
            discharge_efficiency=one_way,
        )

    def _loads(self) -> dict[str, list[Resource]]:
        """Each bus takes its share of its area's load."""
        areas: dict[str, list[Row]] = defaultdict(list)
        for row in self.buses:
            if row.number("MW Load"):
                areas[row.name("Area")].append(row)
        loads: dict[str, list[Resource]] = defaultdict(list)
        for area, rows in areas.items():
            if not self.folder.has_series(area, "MW Load"):
                raise rows[0].fault(
                    "Area", "missing_value", "timeseries_pointers.csv gives this area no load."
                )
            shape = self._shaped(f"load-{area}", area, "MW Load", sum(row.number("MW Load") for row in rows))
            for row in rows:
                with row.blamed():
                    fields = {"id": f"L{row.name('Bus ID')}", "bus": row.name("Bus ID"), **shape}
                    loads[f"load-{area}"].append(
                        Resource(kind="load", max_mw=row.number("MW Load"), **fields)
                    )
        return loads

    def _product(self, row: Row, generators: list[Row]) -> ReserveProduct:
        name, categories = row.name("Reserve Product"), row.listed("Eligible Device SubCategories")
        requirement_mw, series = row.number("Requirement (MW)"), None
        if self.folder.has_series(name, "Requirement"):
            requirement_mw = requirement_mw or 1.0
            series = self._series(name, (DAY_AHEAD, name, "Requirement"), name, requirement_mw, None)
        eligible = [unit.name("GEN UID") for unit in generators if unit.text("Category") in categories]
        if not eligible:
            raise row.fault("Eligible Device SubCategories", "invalid_value", "gen.csv has no such unit.")
        fields = {
            "id": name,
            "direction": row.text("Direction").lower(),
            "requirement_mw": requirement_mw,
            "series": series,
            "response_minutes": row.number("Timeframe (sec)") / 60,
            "zones": row.listed("Eligible Regions"),
            "resources": eligible,
        }
        with row.blamed():
            return ReserveProduct.model_validate(fields)

    def _shaped(
        self, label: str, source: str, parameter: str, mw: float, most: float | None = None
    ) -> dict[str, Any]:
        """A resource's `forecast` and `actual`, as factors on `mw` that go no higher than `most`."""
        column = source if parameter == "MW Load" else label
        return {
            "forecast": self._series(label, (DAY_AHEAD, source, parameter), column, mw, most),
            "actual": self._series(f"{label}-actual", (REAL_TIME, source, parameter), column, mw, most),
        }

    def _series(
        self, label: str, key: tuple[str, str, str], column: str, mw: float, most: float | None
    ) -> str | None:
        values = self.folder.series(key, column, self.start, self.days)
        if values is None:
            return None
        factors = (values / mw).clip(0, most).round(9).ravel()
        self.series[label] = Series(values=tuple(factors.tolist()), minutes=1440 // values.shape[1])
        return label
