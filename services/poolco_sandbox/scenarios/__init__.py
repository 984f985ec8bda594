"""The bundled scenarios, which are the YAML files beside this one."""

from pathlib import Path

from poolco.errors import InvalidInput
from poolco.formats.scenarios import load_scenario
from poolco.schemas.scenario import Scenario

_FOLDER = Path(__file__).parent


def names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.yaml"))


def find(name_or_path: str | Path) -> Scenario:
    """The scenario in a file or, if there is no such file, the bundled one of that name."""
    path = Path(name_or_path)
    if str(name_or_path) in names() and not path.is_file():
        return load_scenario(_FOLDER / f"{name_or_path}.yaml")
    if not path.suffix and len(path.parts) < 2 and len(path.name) < 200 and not path.exists():
        detail = f"There is no scenario {str(name_or_path)!r}. Give a file, or one of {', '.join(names())}."
        raise InvalidInput("unknown_scenario", detail)
    return load_scenario(path)
