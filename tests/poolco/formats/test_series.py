import random
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from poolco.formats.tables import join, read_series
from poolco.schemas.tables import TableOptions
from tests.poolco.formats.samples import refused, workbook


def series(*lines, columns=None, name="s.csv", **options):
    return read_series("\n".join(lines).encode(), TableOptions(**options), columns=columns, name=name)


def hours(start, count, minutes=60):
    return [datetime.fromisoformat(start) + timedelta(minutes=minutes * n) for n in range(count)]


def assert_counts_from(read, start, count, minutes=60):
    """The times are regular, and the only series counts 0, 1, 2, …"""
    assert read.times.tolist() == hours(start, count, minutes)
    assert [values.tolist() for values in read.values.values()] == [list(range(count))]


@pytest.mark.parametrize(
    "pattern",
    [
        *("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S.000", "%Y/%m/%d %H:%M", "%Y%m%d%H", "%Y%m%dT%H%M%S"),
        *("%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M:%S %p", "%d.%m.%y %H.%M", "%d-%b-%Y %H:%M", "%d%b%Y:%H:%M:%S"),
        *(
            "%A, %B %d, %Y %I %p",
            "%Y年%m月%d日 %H:%M",
            "%d.%m.%Y %H:%M - %d.%m.%Y %H:59",
            "%Y-%m-%d %H:%M-%H:59",
        ),
    ],
)
def test_every_spelling_of_a_time_gives_the_same_series(pattern):
    rows = (f"{time:{pattern}};{n}" for n, time in enumerate(hours("2020-03-12 20:00", 30)))
    assert_counts_from(series("time;price", *rows), "2020-03-12 20:00", 30)


@pytest.mark.parametrize(
    "stamp", ["2020-01-01T01:00+01:00", "31 Dec 2019 16:00 PST", "2020-01-01 05:30:00+0530", "1577836800"]
)
def test_a_time_with_an_offset_is_placed_in_utc(stamp):
    read = series("time,price", f"{stamp},0")
    assert read.utc
    assert_counts_from(read, "2020-01-01", 1)


def test_a_workbook_has_the_same_times_as_dates_or_as_day_numbers():
    dated = [[time, n] for n, time in enumerate(hours("2020-01-01", 30))]
    for rows in (dated, [[43831 + n / 24, n] for n in range(30)]):
        assert_counts_from(read_series(workbook(A=[["Time", "Price"], *rows])), "2020-01-01", 30)


def test_the_header_is_told_from_rows_of_words_above_and_below_it():
    assert_counts_from(series("Report,Prices,Zone A", "time,price", "2020-01-01 00:00,0"), "2020-01-01", 1)
    with refused("invalid_time", "line 2"):
        series("time,price", "soon,high", "2020-01-01 01:00,1", "2020-01-01 02:00,2")


def test_an_unknown_spelling_is_read_by_a_pattern():
    with refused("missing_time", "time_format"):
        series("when,price", "2020:032,0")
    assert_counts_from(series("when,price", "2020:032,0", time_format="%Y:%j"), "2020-02-01", 1)


def test_dates_that_can_be_read_two_ways_ask_for_the_order():
    lines = ("date,price", "03/04/2020,0")
    with refused("ambiguous_date", "line 2", "--date-order", "dmy (2020-04-03) or mdy (2020-03-04)"):
        series(*lines)
    assert_counts_from(series(*lines, date_order="mdy"), "2020-03-04", 1)


def test_a_short_year_that_may_come_first_is_not_taken_for_a_day():
    with refused("ambiguous_date", "ymd (2020-01-05)"):
        series("date,price", "20-01-05,0", "20-01-06,1")


@pytest.mark.parametrize("cell", ["2020-02-30 00:00", "2020-02-03 25:00", "soon", "", "2020-02-03 00:00Z"])
def test_a_faulty_time_is_named_by_line(cell):
    with refused("invalid_time", "column 'time'"):
        series("time,price", "2020-02-01 01:00,1", f"{cell},2", "2020-02-01 03:00,3")


@pytest.mark.parametrize(
    "label",
    [str, lambda h: h + 1, lambda h: f"HE{h + 1:02}", lambda h: f"{h:02}:00", lambda h: f"{h + 1}:00",
     lambda h: f"{h:02} - {(h + 1) % 24:02}", lambda h: f"{h:02}:00 - {h + 1:02}:00"],
)  # fmt: skip
def test_hours_beside_a_date_or_across_the_top_give_the_same_series(label):
    long = (f"2020-01-0{1 + n // 24},{label(n % 24)},{n}" for n in range(48))
    across = (f"2020-01-0{d + 1}," + ",".join(str(24 * d + h) for h in range(24)) for d in (0, 1))
    down = (f"{label(h)},{h},{h + 24}" for h in range(24))
    assert_counts_from(series("Date,Hour,Price", *long), "2020-01-01", 48)
    assert_counts_from(
        series("Date," + ",".join(str(label(h)) for h in range(24)), *across), "2020-01-01", 48
    )
    assert_counts_from(series("Hour,2020-01-01,2020-01-02", *down, columns=["price"]), "2020-01-01", 48)


@pytest.mark.parametrize("minutes", [30, 15, 5])
def test_numbered_periods_divide_the_day(minutes):
    rows = (f"2020,7,5,{n + 1},{n}" for n in range(1440 // minutes))
    assert_counts_from(series("Year,Month,Day,Period,1", *rows), "2020-07-05", 1440 // minutes, minutes)


@pytest.mark.parametrize(("column", "first", "step"), [("Minute", 0, 15), ("Delivery Interval", 1, 1)])
def test_a_further_column_divides_each_hour(column, first, step):
    rows = (f"2020-07-05,{n // 4 + 1},{first + n % 4 * step},{n}" for n in range(96))
    assert_counts_from(series(f"Date,Delivery Hour,{column},Price", *rows), "2020-07-05", 96, 15)


def test_hours_that_may_count_from_zero_or_one_ask_which():
    lines = ("date,hour,price", "2020-01-01,5,0", "2020-01-01,6,1")
    with refused("ambiguous_hour", "--first-hour"):
        series(*lines)
    assert_counts_from(series(*lines, first_hour=1), "2020-01-01 04:00", 2)


def numbered(day, labels, **options):
    return series("date,hour ending,price", *(f"{day},{h},{n}" for n, h in enumerate(labels)), **options)


@pytest.mark.parametrize(
    "labels",
    [range(1, 26), [1, 2, 25, *range(3, 25)], [1, 2, 2, *range(3, 25)], [1, 2, "02X", *range(3, 25)]],
)
def test_a_long_day_has_25_hours_however_they_are_numbered(labels):
    assert_counts_from(numbered("2019-11-03", labels, timezone="America/Los_Angeles"), "2019-11-03 07:00", 25)
    by_clock = numbered("2019-11-03", labels)
    assert by_clock["price"].tolist() == [0, 1.5, *range(3, 25)]
    assert "mean" in by_clock.notes[-1]


@pytest.mark.parametrize("labels", [range(1, 24), [1, 2, *range(4, 25)], [1, *range(3, 25)]])
def test_a_short_day_has_23_hours_however_they_are_numbered(labels):
    assert_counts_from(numbered("2025-03-30", labels, timezone="Europe/Berlin"), "2025-03-29 23:00", 23)


def test_hour_25_in_an_unsorted_file_asks_where_it_belongs():
    labels = random.Random(0).sample(range(1, 26), 25)
    with refused("ambiguous_hour", "--hour-25"):
        numbered("2025-10-26", labels, timezone="Europe/Berlin")
    assert numbered("2025-10-26", labels, timezone="Europe/Berlin", hour_25="last")["price"][
        24
    ] == labels.index(25)


def test_hour_25_on_an_ordinary_day_is_refused():
    with refused("invalid_time", "line 26", "2025-06-01 has no hour"):
        numbered("2025-06-01", range(1, 26))


def test_a_value_in_the_hour_that_the_clock_skips_is_refused():
    with refused("invalid_time", "does not exist in Europe/Berlin"):
        series("time,price", "2025-03-30 01:00,1", "2025-03-30 02:00,2", timezone="Europe/Berlin")


@pytest.mark.parametrize("seed", range(40))
def test_local_times_around_a_clock_change_come_back_as_the_instants_that_they_were(seed):
    chance = random.Random(seed)
    zone, day = chance.choice(
        [
            *(("Europe/Berlin", "2025-10-24"), ("Europe/London", "2025-03-28")),
            *(("America/New_York", "2024-11-01"), ("Australia/Sydney", "2025-04-04")),
            *(("America/Santiago", "2024-04-05"), ("America/Santiago", "2024-09-06")),
        ]
    )
    minutes, pattern = chance.choice([15, 30, 60]), chance.choice(["%F %T", "%d %b %Y,%H:%M", "%F %R%z"])
    times = hours(day, 4 * 1440 // minutes, minutes)
    rows = [f"{t.replace(tzinfo=UTC).astimezone(ZoneInfo(zone)):{pattern}},{n}" for n, t in enumerate(times)]
    header = "date,time,price" if "," in pattern else "time,price"
    read = series(header, *rows[:: chance.choice([1, -1])], timezone=zone)
    assert_counts_from(read, day, len(times), minutes)
    assert read.local.tolist() == [
        t.replace(tzinfo=UTC).astimezone(ZoneInfo(zone)).replace(tzinfo=None) for t in times
    ]


LONG = (
    "time,node,price",
    *(f"2020-01-01 0{h}:00,{node},{h + k}" for h in (1, 0) for node, k in (("A", 0), ("B", 5))),
)


def test_a_long_table_gives_a_series_for_each_name():
    assert {name: v.tolist() for name, v in series(*LONG).values.items()} == {"A": [0, 1], "B": [5, 6]}
    assert list(series(*LONG, columns=["b"]).values) == ["B"]


def test_asking_a_long_table_for_its_value_column_names_the_filter_that_settles_it():
    with refused("ambiguous_layout", "--where", "'node=A'"):
        series(*LONG, columns=["price"])
    assert_counts_from(series(*LONG, columns=["price"], where=["node=A"]), "2020-01-01", 2)


def test_gaps_and_blanks_are_reported_and_not_filled():
    read = series("time,price", *(f"2020-01-01 0{h}:00,{'' if h == 1 else h}" for h in (0, 1, 2, 5, 6)))
    assert read.gaps == ((np.datetime64("2020-01-01T03:00"), 2),)
    np.testing.assert_equal(read["price"], [0, np.nan, 2, 5, 6])
    assert ["gaps: 1" in read.notes[0], "missing values of 'price': 1" in read.notes[1]] == [True, True]


def test_different_values_for_one_time_are_refused_unless_a_rule_is_given():
    lines = ("time,price", "2020-01-01 01:00,1", "2020-01-01 01:00,3")
    with refused("duplicate_time", "line 3", "line 2", "--duplicates"):
        series(*lines)
    reads = [series(*lines, duplicates=rule) for rule in ("first", "last", "mean")]
    assert [read["price"][0] for read in reads] == [1, 3, 2]
    assert all(read.duplicates and "duplicate" in read.notes[0] for read in reads)


def test_a_join_matches_times_and_holds_a_daily_value_through_the_local_day():
    prices = series("time,price", *(f"2020-01-02T0{h}:00Z,1" for h in (7, 8, 9)), timezone="US/Pacific")
    load = series("time,price", "2020-01-02T10:00+01:00,9", "2020-01-02T09:00+01:00,8", name="other")
    joined = join([prices, load, series("date,gas", "2020-01-01,2.5", "2020-01-02,3")])
    np.testing.assert_equal(joined["other: price"], [np.nan, 8, 9])
    assert joined["gas"].tolist() == [2.5, 3, 3]
    assert "that other lacks: 1" in joined.notes[0]


def test_a_join_averages_shorter_intervals():
    quarters = series("time,load", *(f"{t},{n}" for n, t in enumerate(hours("2020-01-01", 8, 15))))
    hourly = series("time,price", "2020-01-01 00:00,1", "2020-01-01 01:00,1")
    assert join([hourly, quarters])["load"].tolist() == [1.5, 5.5]


def test_a_join_of_utc_with_an_unknown_clock_is_refused():
    with refused("ambiguous_timezone", "--timezone"):
        join([series("time,a", "2020-01-01T01:00Z,1"), series("time,b", "2020-01-01 01:00,1")])


def test_the_oasis_file_gives_the_same_prices_by_utc_and_by_date_and_hour(reference_data):
    path = next(reference_data.glob("operator-files/*PRC_LMP*"))
    where = ["LMP_TYPE=LMP", "NODE=NP15SLAK_5_N001"]
    by_utc = read_series(path, TableOptions(where=where), columns=["MW"])
    local = TableOptions(where=where, time="OPR_DT", timezone="America/Los_Angeles", hour_25="repeat")
    by_hour = read_series(path, local, columns=["MW"])
    assert (by_utc.times[0], by_utc["mw"][0], by_utc.gaps) == (np.datetime64("2019-11-01T07"), 35.8087, ())
    assert (by_hour.times.tolist(), by_hour["mw"].tolist()) == (by_utc.times.tolist(), by_utc["mw"].tolist())
    assert [time.date() for time in by_hour.local.tolist()].count(date(2019, 11, 3)) == 25


def test_the_entsoe_file_is_a_whole_year_with_both_autumn_hours(reference_data):
    read = read_series(reference_data / "operator-files/entsoe2019.csv")
    assert read.times.tolist() == hours("2018-12-31 23:00", 8760)
    assert read["day-ahead price"][read.local == np.datetime64("2019-10-27T02")].tolist() == [-29.97, -9.97]


def test_the_gefcom_file_needs_no_header(reference_data):
    read = read_series(reference_data / "operator-files/GEFCOM.txt", columns=["3"])
    assert read.times.tolist() == hours("2011-01-01", 25_968)
    assert read["column 3"][:2].tolist() == [43.17, 36.24]
