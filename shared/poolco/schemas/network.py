"""The transmission network. Impedances are per unit on `base_mva`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from poolco.schemas.base import LARGEST, Amount, Id, Model, Number, refuse, refuse_repeats

Limit = Annotated[float, Field(strict=True, gt=0, le=LARGEST)]
Positive = Annotated[float, Field(strict=True, gt=0, le=1e12)]


class Bus(Model):
    id: Id
    zone: Id | None = None
    min_voltage: Positive = 0.9
    """Per unit. Like the shunts and `load_mvar`, it counts only under AC flow."""
    max_voltage: Positive = 1.1
    shunt_mw: Number = 0
    """Consumed at a voltage of 1."""
    shunt_mvar: Number = 0
    """Injected at a voltage of 1."""
    load_mvar: Number = 0
    """Reactive demand that belongs to no resource."""
    x: Number | None = None
    """Where a diagram draws the bus."""
    y: Number | None = None


class Line(Model):
    """A line or transformer. Flow is positive from `from_bus` to `to_bus`."""

    id: Id
    from_bus: Id
    to_bus: Id
    reactance: Number
    limit_mw: Limit | None = None
    """Left out, the line has no limit. Under AC flow it limits MVA at both ends."""
    emergency_limit_mw: Limit | None = None
    """The limit after another line trips; `limit_mw` if left out."""
    resistance: Number = 0
    charging: Number = 0
    """Total shunt susceptance."""
    tap_ratio: Positive = 1
    phase_shift_degrees: Number = 0
    min_angle_degrees: Number | None = None
    """Limits on the angle across the line count only under AC flow."""
    max_angle_degrees: Number | None = None
    length_miles: Amount | None = None

    @model_validator(mode="after")
    def _can_carry_flow(self) -> Self:
        if abs(self.reactance) < 1e-9:
            detail = f"Line {self.id!r} has zero reactance: merge its buses, or give it a small reactance."
            refuse("zero_reactance", detail, "reactance")
        if self.from_bus == self.to_bus:
            refuse("line_is_loop", f"Line {self.id!r} starts and ends at bus {self.to_bus!r}.", "to_bus")
        return self


class Interface(Model):
    """A limit on trade between two zones, under zonal pricing."""

    id: Id
    from_zone: Id
    to_zone: Id
    limit_mw: Amount
    reverse_limit_mw: Amount | None = None
    """From `to_zone` to `from_zone`; `limit_mw` if left out."""


class Network(Model):
    buses: tuple[Bus, ...] = Field(min_length=1, max_length=20_000)
    lines: tuple[Line, ...] = Field(default=(), max_length=40_000)
    interfaces: tuple[Interface, ...] = Field(default=(), max_length=1_000)
    base_mva: Positive = 100

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        refuse_repeats(((f"buses[{i}].id", bus.id) for i, bus in enumerate(self.buses)), "bus")
        refuse_repeats(((f"lines[{i}].id", line.id) for i, line in enumerate(self.lines)), "line")
        refuse_repeats(((f"interfaces[{i}].id", f.id) for i, f in enumerate(self.interfaces)), "interface")
        buses = {bus.id for bus in self.buses}
        for i, line in enumerate(self.lines):
            for end, bus in (("from_bus", line.from_bus), ("to_bus", line.to_bus)):
                if bus not in buses:
                    refuse("unknown_bus", f"The network has no bus {bus!r}.", f"lines[{i}].{end}")
        zones = {bus.zone for bus in self.buses}
        for i, interface in enumerate(self.interfaces):
            for end, zone in (("from_zone", interface.from_zone), ("to_zone", interface.to_zone)):
                if zone not in zones:
                    refuse("unknown_zone", f"No bus is in zone {zone!r}.", f"interfaces[{i}].{end}")
        return self
