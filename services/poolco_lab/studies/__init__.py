"""The papers' experiments, run again.

A study is a module of this package with a function `run(study: Study)`, and takes the module's name:
`pay_as_bid.py` is `pay-as-bid`. Its docstring gives the report's title and then the paper.
"""

import pkgutil
from collections.abc import Callable
from importlib import import_module

from poolco.errors import InvalidInput
from poolco_lab.study import Study


def study_names() -> list[str]:
    modules = pkgutil.iter_modules(__path__)
    return sorted(module.name.replace("_", "-") for module in modules if not module.name.startswith("_"))


def run_study(
    name: str, seed: int = 0, *, quick: bool = False, progress: Callable[[float], object] = lambda share: None
) -> Study:
    if name not in study_names():
        raise InvalidInput(
            "unknown_study", f"No study is named {name!r}. There are {', '.join(study_names())}."
        )
    module = import_module(f"{__name__}.{name.replace('-', '_')}")
    title, _, source = (module.__doc__ or name).partition("\n\n")
    study = Study(name, title.rstrip("."), " ".join(source.split()), seed, quick, progress)
    module.run(study)
    return study
