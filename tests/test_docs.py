"""The README's and the tutorial's commands, run as they are written."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from poolco.formats.bundled import load_bundled
from poolco.formats.scenarios import load_scenario

ROOT = Path(__file__).parent.parent
README = (ROOT / "README.md").read_text()
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def commands(program):
    return re.findall(rf"^\$ ({program} .*)$", README, re.MULTILINE)


def shell(command, folder, **variables):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "no_proxy": "*", **variables}
    return subprocess.check_output(command, shell=True, cwd=folder, env=environment, text=True)


def test_the_readmes_curl_lines_take_a_bid_to_its_payment(poolco_sandbox, tmp_path):
    market = poolco_sandbox.create_market(load_bundled("ieee30"))
    url = f"{poolco_sandbox.url}/v1/markets/{market.id}"
    keys = {"KEY": market.key("you"), "OPERATOR_KEY": poolco_sandbox.operator_key}
    *_, result, settlement = [shell(line, tmp_path, MARKET=url, **keys) for line in commands("curl")]

    assert result.count('"resource":"G2"') == settlement.count('"kind":"energy"') == 24
    assert market.paid("G2") > 0


def test_the_readmes_commands_run(tmp_path):
    cleared, ran, studied = (shell(line, tmp_path) for line in commands("poolco"))
    assert "checks passed" in cleared
    assert "report.html" in ran
    assert "26.58769" in studied


def test_the_readmes_test_is_the_example_that_the_suite_runs():
    assert (ROOT / "docs" / "examples" / "test_bidding.py").read_text() in README


def test_the_tutorial_gives_what_it_shows(poolco_sandbox, tmp_path, monkeypatch):
    page = ROOT / "docs" / "tutorial.md"
    (tmp_path / "valley.yaml").write_text(re.search(r"```yaml\n(.*?)```", page.read_text(), re.DOTALL)[1])
    market = poolco_sandbox.create_market(load_scenario(tmp_path / "valley.yaml"))
    monkeypatch.setenv("POOLCO_URL", poolco_sandbox.url)
    monkeypatch.setenv("POOLCO_OPERATOR_KEY", poolco_sandbox.operator_key)
    monkeypatch.setenv("POOLCO_KEY", market.key("you"))

    failed, attempted = doctest.testfile(str(page), module_relative=False)
    assert (failed, attempted > 10) == (0, True)


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    broken = []
    for name, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{name}#{anchor}")
    assert broken == []
