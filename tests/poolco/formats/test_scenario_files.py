from datetime import UTC, datetime, time, timedelta

import pytest

from poolco.formats.scenarios import load_scenario, parse_scenario, save_scenario
from poolco.schemas.scenario import Scenario
from tests.poolco.formats.samples import CASE, refused

FORMS = {
    "yaml": "name: x\nparticipants:\n- id: a\n  resources:\n  - id: G\n    kind: wind\n    max_mw: 5\n",
    "json": '{"name": "x",\n"participants": [\n\t{"id": "a", "resources": [\n'
    '{"id": "G",\n"kind": "wind",\n\n"max_mw": 5}]}]}',
    "toml": 'name = "x"\n[[participants]]\nid = "a"\n[[participants.resources]]\n'
    'id = "G"\nkind = "wind"\nmax_mw = 5\n',
}


@pytest.fixture
def load(tmp_path):
    def load(text, suffix="yaml", **files):
        for name, content in {f"s.{suffix}": text, **files}.items():
            (tmp_path / name.replace("_", ".")).write_text(content, encoding="utf-8")
        return load_scenario(tmp_path / f"s.{suffix}")

    return load


@pytest.mark.parametrize("suffix", FORMS)
def test_each_format_gives_the_same_scenario_and_the_same_line_for_a_fault(load, suffix):
    wind = {"id": "G", "kind": "wind", "max_mw": 5}
    assert load(FORMS[suffix], suffix) == Scenario(name="x", participants=[{"id": "a", "resources": [wind]}])
    with refused("invalid_value", "participants[0].resources[0].max_mw", f"s.{suffix}, line 7"):
        load(FORMS[suffix].replace("5", "-5"), suffix)


def test_yaml_values_mean_what_they_seem_to(load):
    scenario = load(
        "name: no\nrules: {price_cap: 1e3, what_if: yes}\nclock: {day_ahead_gate: 9:30}\n"
        "participants: [{id: 007}, {id: 2025-06-01}, {id: 12:00}, {id: 0x10}]"
    )
    assert (scenario.name, scenario.rules.price_cap, scenario.rules.what_if) == ("no", 1000, True)
    assert scenario.clock.day_ahead_gate == time(9, 30)
    assert [p.id for p in scenario.participants] == ["007", "2025-06-01", "12:00", "0x10"]


def test_anchors_and_merges_are_read(load):
    text = "participants:\n- {id: a, resources: [&g {id: G, kind: wind, max_mw: 5}, {<<: *g, id: H}]}"
    assert [(r.id, r.max_mw) for r in load(text).participants[0].resources] == [("G", 5), ("H", 5)]


LAUGHS = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("text", "suffix", "words"),
    [
        ("name: a\nseed: 1\nname: b", "yaml", "line 3: the key 'name' is given twice"),
        ('{"name": "a",\n"name": "b"}', "json", "line 2: the key 'name' is given twice"),
        ('name = "a"\nname = "b"', "toml", "line 2"),
        (LAUGHS, "yaml", "aliases stand for more than"),
        ("a: &a [*a]", "yaml", "no complete anchor"),
        ("a: " + "[" * 100_000, "yaml", "nesting"),
        ("[" * 100_000, "json", "nested"),
        ("name: !!python/name:os.getcwd", "yaml", "tags"),
        ("name: a\n---\nname: b", "yaml", "second document"),
        ("rules:\n\tpricing: lmp", "yaml", "not tabs"),
        ("- 1", "yaml", "named fields"),
    ],
    ids=range(11),
)
def test_a_faulty_document_is_refused(load, text, suffix, words):
    with refused("invalid_document", words):
        load(text, suffix)


def test_a_network_may_be_a_name_or_a_path_from_the_scenario(load):
    assert load("network: ieee30").network.case == "ieee30"
    assert load("network: three.m", three_m=CASE).network.matpower == CASE
    assert load("network: {matpower: .\\three.m}").network.matpower == CASE


@pytest.mark.parametrize("field", ["network: {}/three.m", "series:\n  a: {}/three.m"])
def test_an_upload_may_name_a_case_but_no_file(tmp_path, field):
    (tmp_path / "three.m").write_text(CASE)
    assert parse_scenario(b"network: ieee9", "mine.yaml") == Scenario(name="mine", network={"case": "ieee9"})
    with refused("file_not_allowed", "mine.yaml, line"):
        parse_scenario(field.format(tmp_path).encode(), "mine.yaml")


def test_a_fault_in_a_named_file_gives_both_places(load):
    with refused("unsupported_code", "three.m, line 21", "s.yaml, line 2"):
        load("name: a\nnetwork: three.m", three_m=CASE + "clear")
    with refused("file_not_found", "series.a", "s.yaml, line 2"):
        load("series:\n  a: absent.csv")
    with refused("unknown_line", "s.yaml, line 4"):
        load("network:\n  case: ieee9\n  limits_mw:\n    1.5-2: 5")


def demand(start, count, skip=()):
    times = (datetime.fromisoformat(start) + timedelta(hours=n) for n in range(count))
    return "time,mw,other\n" + "".join(
        f"{t.isoformat()},{n},1\n" for n, t in enumerate(times) if n not in skip
    )


def test_a_series_may_be_a_list_or_a_file_of_factors(load):
    series = load("series: {a: [1, 0.5], b: b.csv}", b_csv="hour,factor\n1,1\n2,0.5").series
    assert series["a"] == series["b"]


def test_a_series_takes_the_days_asked_for_and_scales_them(load):
    text = "series: {a: {file: d.csv, column: MW, first_day: 2020-01-02, last_day: 2020-01-02, peak: 0.94}}"
    series = load(text, d_csv=demand("2020-01-01", 72)).series["a"]
    assert series.values == pytest.approx([n / 50 for n in range(24, 48)])
    assert (series.minutes, series.start) == (60, None)
    with refused("outside_series", "series.a.last_day", "to 2020-01-04"):
        load(text.replace("last_day: 2020", "last_day: 2021"))


def test_a_gap_in_a_series_is_refused_unless_a_rule_is_given(load, caplog):
    text = "series: {a: {file: d.csv, column: mw, divide_by: 2, gaps: refuse}}"
    with refused("gap_in_series", "lacks 1", "2020-01-01 02:00"):
        load(text, d_csv=demand("2020-01-01", 24, skip=[2]))
    assert load(text.replace("refuse", "interpolate")).series["a"].values[:4] == (0, 0.5, 1, 1.5)
    assert load(text.replace("refuse", "previous")).series["a"].values[:4] == (0, 0.5, 0.5, 1.5)
    assert "lacks 1" in caplog.text


def test_a_series_keeps_its_dates_if_it_covers_the_start_and_otherwise_follows_the_clock(load):
    text = "clock: {start: 2025-10-26, timezone: Europe/Berlin}\nseries: {a: {file: d.csv, column: mw}}"
    dated = load(text, d_csv=demand("2025-10-25T22:00Z", 25)).series["a"]
    assert (dated.start, dated.values) == (datetime(2025, 10, 25, 22, tzinfo=UTC), tuple(range(25)))
    moved = load(text.replace("2025-10-26", "2030-01-01")).series["a"]
    assert (moved.start, moved.values) == (None, (0, 1, 2, *range(4, 25)))


def test_a_file_with_several_columns_must_say_which(load):
    with refused("missing_field", "series.a.column", "'mw', 'other'"):
        load("series: {a: d.csv}", d_csv=demand("2020-01-01", 24))


@pytest.mark.parametrize("suffix", ["yaml", "json"])
def test_a_saved_scenario_loads_as_it_was(tmp_path, suffix):
    names = ["1e3", "no", "12:00", "null", "007", "1.10", "é: #", "<<", "1_000", "a\x85b", "TRUE"]
    scenario = Scenario(
        rules={"disclosure_hours": None, "price_floor": 1e-7, "commitment": {}},
        clock={"start": "2025-06-01", "day_ahead_gate": "10:30"},
        network={"matpower": CASE, "agent": None},
        participants=[{"id": name, "agent": {"strategy": "s", "parameters": {name: name}}} for name in names],
    )
    save_scenario(scenario, tmp_path / f"saved.{suffix}")
    assert load_scenario(tmp_path / f"saved.{suffix}") == scenario
