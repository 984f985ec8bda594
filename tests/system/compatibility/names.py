"""The names that other people's programs and scripts use."""

import inspect

import typer.main

import poolco
from poolco import errors
from poolco_runtime.settings import Settings
from poolco_sandbox.cli import create_cli


def _parameters(name, function):
    yield name
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        yield f"{name}({parameter.name})"
        if parameter.kind != parameter.KEYWORD_ONLY:
            yield f"{name}({parameter.name}) at {position}"


def _exported(name):
    exported = getattr(poolco, name)
    if not inspect.isclass(exported):
        yield from _parameters(f"poolco.{name}", exported)
        return
    yield f"poolco.{name}"
    yield from (f"poolco.{name}.{field}" for field in getattr(exported, "model_fields", ()))
    ours = [vars(base) for base in exported.__mro__ if base.__module__.startswith("poolco")]
    yield from (
        f"poolco.{name}.{member}"
        for members in ours
        for member in members
        if not member.startswith(("_", "model_"))
    )


def _commands(name, command):
    yield name
    yield from (f"{name} {flag}" for option in command.params for flag in option.opts if flag.startswith("-"))
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(f"{name} {word}", inner)


def current_names():
    return {
        *(found for name in poolco.__all__ for found in _exported(name)),
        *(
            f"poolco.errors.{error.__name__}"
            for error in vars(errors).values()
            if inspect.isclass(error) and issubclass(error, errors.PoolcoError)
        ),
        *_commands("poolco", typer.main.get_command(create_cli())),
        *(f"POOLCO_{name.upper()}" for name in Settings.model_fields),
    }
