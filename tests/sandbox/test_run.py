import json

from typer.testing import CliRunner

from poolco_sandbox.cli import create_cli


def test_a_run_names_the_participants_that_have_no_agent_to_bid_for_them(tmp_path):
    def seat(name, **fields):
        return {"id": name, "resources": [{"id": name, "kind": "generator", "max_mw": 10}], **fields}

    seats = [seat("[red]idle"), seat("busy", agent={"strategy": "truthful"}), {"id": "spectator"}]
    (file := tmp_path / "market.json").write_text(json.dumps({"participants": seats}))
    arguments = ["run", str(file), "--days", "1", "--out", str(tmp_path / "out")]

    outcome = CliRunner().invoke(create_cli("run"), arguments, catch_exceptions=False)

    assert outcome.exit_code == 0
    assert outcome.stderr.endswith("these make no bids: [red]idle.\n")
