"""Runs `poolco clear` in this process."""

import json

from typer.testing import CliRunner

from poolco_sandbox.cli import create_cli


def run_clear(*arguments):
    outcome = CliRunner().invoke(create_cli("clear"), ["clear", *map(str, arguments)], catch_exceptions=False)
    assert outcome.exit_code == 0, outcome.output
    return outcome


def cleared(*arguments):
    return json.loads(run_clear(*arguments, "--json").stdout)
