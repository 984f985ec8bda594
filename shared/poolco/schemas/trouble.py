"""Scripted trouble: incidents in the power system, and faults in one participant's connection."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from poolco.schemas.base import Id, Instant, Model, Share, refuse


class Incident(Model):
    """Something that befalls the system in each interval that starts within [`starts_at`, `ends_at`)."""

    kind: Literal["line-outage", "unit-outage", "load-shock", "fuel-shock"]
    target: Id | None = None
    """The line or resource. A shock with no target hits every load, or every generator."""
    starts_at: Instant | None = None
    ends_at: Instant | None = None
    factor: Annotated[float, Field(strict=True, ge=0, le=100)] | None = None
    """Multiplies load or cost. In a unit outage it is the share of capacity left, by default none."""
    probability: Share = 1
    """The seeded chance that it strikes in any one hour of its span."""
    planned: bool = False
    """Known a day ahead. Otherwise it first shows in real time."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.kind.endswith("outage") and self.target is None:
            refuse("missing_field", "An outage needs a `target`.", "target")
        if self.kind.endswith("shock") and self.factor is None:
            refuse("missing_field", "A shock needs a `factor`.", "factor")
        if self.kind == "line-outage" and self.factor is not None:
            refuse("field_not_for_kind", "A line outage has no `factor`.", "factor")
        if self.kind == "unit-outage" and (self.factor or 0) > 1:
            refuse("invalid_value", "An outage leaves at most the whole capacity, 1.", "factor")
        if self.starts_at and self.ends_at and self.ends_at <= self.starts_at:
            refuse("ends_before_start", "An incident must end after it starts.", "ends_at")
        return self


class Fault(Model):
    """Misbehaviour that the ISO shows to one participant, so that its software can be tested."""

    kind: Literal["slow", "rate-limited", "unavailable", "lost-acknowledgement", "dropped-stream"]
    participant: Id
    probability: Share = 1
    """The seeded chance that any one request, or any one event of a stream, is hit."""
    times: Annotated[int, Field(ge=1)] | None = None
    """Stop after this many hits."""
    delay_seconds: Annotated[float, Field(strict=True, ge=0, le=60)] = 1
    """The delay of a slow reply, and the `Retry-After` of a refusal."""
