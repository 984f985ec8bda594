"""A scenario as the command line names it: by its file, or by a bundled name."""

from pathlib import Path

from poolco.errors import InvalidInput
from poolco.formats.bundled import load_bundled, names
from poolco.formats.scenarios import load_scenario
from poolco.schemas.scenario import Scenario

__all__ = ["find", "names"]


def find(name_or_path: str | Path) -> Scenario:
    """The scenario in a file or, if there is no such file, the bundled one of that name."""
    path = Path(name_or_path)
    if str(name_or_path) in names() and not path.is_file():
        return load_bundled(str(name_or_path))
    if not path.suffix and len(path.parts) < 2 and len(path.name) < 200 and not path.exists():
        detail = f"There is no scenario {str(name_or_path)!r}. Give a file, or one of {', '.join(names())}."
        raise InvalidInput("unknown_scenario", detail)
    return load_scenario(path)
