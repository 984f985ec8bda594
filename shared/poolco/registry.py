"""Strategies by name. A scenario gives a name and parameters, and never imports code.

A built-in strategy is a module of `poolco_strategy.agents` that sets `STRATEGY` to its class, and takes the
module's name: `pay_as_bid.py` is `pay-as-bid`. Any other package adds one through an entry point:

    [project.entry-points."poolco.strategies"]
    peaker = "my_desk.bidders:Peaker"
"""

import inspect
import pkgutil
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from typing import Annotated, Any, TypeVar

from pydantic import ConfigDict, Field, ValidationError, create_model
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaWarningKind

from poolco.errors import InvalidInput, PoolcoError, from_validation
from poolco.schemas.base import Model
from poolco.schemas.resources import Agent
from poolco.schemas.strategy import StrategyInfo
from poolco.strategy import Strategy

GROUP = "poolco.strategies"
_BUILT_IN = "poolco_strategy.agents"
_SERVICE = object()

_T = TypeVar("_T")
Service = Annotated[_T, _SERVICE]
"""Marks a constructor argument that the host supplies, such as `forecaster: Service[Forecaster]`."""


@dataclass(frozen=True)
class _Registration:
    strategy: type[Strategy]
    parameters: type[Model]
    services: Mapping[str, bool]
    """Whether each is required."""


class _QuietSchema(GenerateJsonSchema):
    """A default that is not JSON, such as a dataclass's factory, is left out without a warning."""

    def emit_warning(self, kind: JsonSchemaWarningKind, detail: str) -> None:
        pass


def strategy_names() -> list[str]:
    return sorted(_entry_points())


def strategy_class(name: str) -> type[Strategy]:
    return _load(name).strategy


def describe_strategy(name: str) -> StrategyInfo:
    found = _load(name)
    return StrategyInfo(
        name=name,
        description=inspect.cleandoc(found.strategy.__doc__ or ""),
        auctions=found.strategy.auctions,
        observes=found.strategy.observes,
        parameters=found.parameters.model_json_schema(schema_generator=_QuietSchema),
    )


def create_strategy(agent: Agent, **services: object) -> Strategy:
    """Build the agent's strategy, giving it those of `services` that its constructor asks for.

    An error's field is `strategy` or lies under `parameters`.
    """
    found = _load(agent.strategy)
    for name, required in found.services.items():
        if required and name not in services:
            detail = f"The strategy {agent.strategy!r} needs a {name}, and there is none here."
            raise InvalidInput("service_missing", detail, "strategy")
    supplied = {name: services[name] for name in found.services if name in services}
    try:
        return found.strategy(**{**_arguments(found, agent), **supplied})
    except ValidationError as error:
        raise from_validation(error.errors()).within("parameters") from None
    except PoolcoError as error:
        raise error.within("parameters") from None
    except ValueError as error:
        raise InvalidInput("invalid_value", str(error), "parameters") from None


def _arguments(found: _Registration, agent: Agent) -> dict[str, Any]:
    fields = found.parameters.model_fields
    names = {field.alias or name: name for name, field in fields.items()}
    takes_any = found.parameters.model_config.get("extra") == "allow"
    for name in agent.parameters:
        if name in found.services or (name not in names and not takes_any):
            takes = f"Its parameters are {', '.join(names)}." if names else "It takes none."
            detail = f"The strategy {agent.strategy!r} has no such parameter. {takes}"
            raise InvalidInput("unknown_field", detail, name)
    checked = found.parameters.model_validate(agent.parameters)
    return {
        name: getattr(checked, names[name]) if name in names else value
        for name, value in agent.parameters.items()
    }


@cache
def _entry_points() -> dict[str, EntryPoint]:
    """Built-in names come last, so that no package can take one over."""
    points = {point.name: point for point in entry_points(group=GROUP)}
    for module in pkgutil.iter_modules(import_module(_BUILT_IN).__path__):
        name = module.name.replace("_", "-")
        points[name] = EntryPoint(name, f"{_BUILT_IN}.{module.name}:STRATEGY", GROUP)
    return points


@cache
def _load(name: str) -> _Registration:
    if name not in _entry_points():
        close = get_close_matches(name, strategy_names(), 1)
        hint = f"Did you mean {close[0]!r}?" if close else f"There are {', '.join(strategy_names())}."
        raise InvalidInput("unknown_strategy", f"No strategy is named {name!r}. {hint}", "strategy")
    try:
        strategy = _entry_points()[name].load()
        if not (inspect.isclass(strategy) and issubclass(strategy, Strategy)) or inspect.isabstract(strategy):
            raise TypeError("it is not a subclass of poolco.Strategy with a `bid` method")
        return _register(strategy)
    except Exception as error:
        detail = f"The strategy {name!r} is installed but cannot be loaded: {error}"
        raise InvalidInput("strategy_not_loadable", detail, "strategy") from error


def _register(strategy: type[Strategy]) -> _Registration:
    """Read the constructor's signature. Fields go by alias, since a model reserves names such as `copy`."""
    fields: dict[str, Any] = {}
    services = {}
    config = ConfigDict(title=strategy.__name__)
    for number, (name, argument) in enumerate(inspect.signature(strategy, eval_str=True).parameters.items()):
        required = argument.default is argument.empty
        if argument.kind is argument.VAR_KEYWORD:
            config["extra"] = "allow"
        elif _SERVICE in getattr(argument.annotation, "__metadata__", ()):
            services[name] = required
        elif argument.kind is not argument.VAR_POSITIONAL:
            kind = Any if argument.annotation is argument.empty else argument.annotation
            fields[f"field_{number}"] = (kind, Field(... if required else argument.default, alias=name))
    parameters = create_model(strategy.__name__, __base__=Model, __cls_kwargs__=dict(config), **fields)
    parameters.model_rebuild()
    return _Registration(strategy, parameters, services)
