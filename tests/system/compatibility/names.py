"""The names that other people's programs and scripts use."""

import inspect
from importlib import import_module

import typer.main

import poolco
from poolco import errors
from poolco_runtime.settings import Settings
from poolco_sandbox.cli import create_cli

DOCUMENTED = {
    "poolco": poolco.__all__,
    "poolco.formats.bundled": ["load_bundled"],
    "poolco.formats.scenarios": ["load_scenario"],
    "poolco.testing.market": ["SandboxMarket"],
    "poolco.testing.sandbox": ["Sandbox"],
    "poolco_core.market": ["entries_of", "profits_of", "result_of", "statements_of"],
    "poolco_lab.environments": ["MarketEnv", "SeatEnv"],
    "poolco_lab.headless": ["Simulation"],
}


def _parameters(name, function):
    yield name
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        yield f"{name}({parameter.name})"
        if parameter.kind != parameter.KEYWORD_ONLY:
            yield f"{name}({parameter.name}) at {position}"


def _exported(module, name):
    exported, path = getattr(import_module(module), name), f"{module}.{name}"
    if not inspect.isclass(exported):
        yield from _parameters(path, exported)
        return
    yield path
    yield from (f"{path}.{field}" for field in getattr(exported, "model_fields", ()))
    ours = [vars(base) for base in exported.__mro__ if base.__module__.startswith("poolco")]
    for member in {member for members in ours for member in members}:
        if member == "__init__" or not member.startswith(("_", "model_")):
            found = getattr(exported, member)
            yield from _parameters(f"{path}.{member}", found) if callable(found) else [f"{path}.{member}"]


def _commands(name, command):
    yield name
    yield from (f"{name} {flag}" for option in command.params for flag in option.opts if flag.startswith("-"))
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(f"{name} {word}", inner)


def current_names():
    return {
        *(
            found
            for module, names in DOCUMENTED.items()
            for name in names
            for found in _exported(module, name)
        ),
        *(
            f"poolco.errors.{error.__name__}"
            for error in vars(errors).values()
            if inspect.isclass(error) and issubclass(error, errors.PoolcoError)
        ),
        *_commands("poolco", typer.main.get_command(create_cli())),
        *(f"POOLCO_{name.upper()}" for name in Settings.model_fields),
    }
