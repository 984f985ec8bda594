import re
from datetime import date
from pathlib import Path

import pytest

from poolco.formats.expand import expand
from poolco.formats.scenarios import parse_scenario
from poolco.formats.series_files import SeriesFile
from poolco.schemas.scenario import Scenario
from poolco.schemas.tables import TableOptions
from poolco_core.market import Market

DOCS = Path(__file__).parents[3] / "docs"


def fields(model):
    schema = model.model_json_schema()
    return {
        name for part in (schema, *schema.get("$defs", {}).values()) for name in part.get("properties", ())
    }


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("scenarios.md", fields(Scenario) | fields(SeriesFile) - fields(TableOptions)),
        ("files.md", fields(TableOptions)),
    ],
)
def test_the_manual_names_every_field(page, names):
    assert names - set(re.findall(r"`(?:rules\.)?(\w+)`", (DOCS / page).read_text(encoding="utf-8"))) == set()


def test_the_example_in_the_manual_is_a_market():
    example = re.search(r"```yaml\n(.*?)```", (DOCS / "scenarios.md").read_text(encoding="utf-8"), re.S)[1]
    market = Market(expand(parse_scenario(example.encode(), "windy.yaml"), date(2025, 1, 1)))
    assert {"me", "G1", "demand", "peaker-10"} <= set(market.participant_ids)
