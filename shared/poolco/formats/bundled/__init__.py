"""The bundled scenarios, which are the YAML files beside this one."""

from pathlib import Path

from poolco.errors import NotFound
from poolco.formats.scenarios import load_scenario
from poolco.schemas.scenario import Scenario

_FOLDER = Path(__file__).parent


def names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.yaml"))


def load_bundled(name: str) -> Scenario:
    if name not in names():
        raise NotFound("unknown_scenario", f"There is no scenario {name!r}. There are {', '.join(names())}.")
    return load_scenario(_FOLDER / f"{name}.yaml")
