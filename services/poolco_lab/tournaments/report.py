"""A tournament's result as people read it: rows of text, and an HTML report."""

from collections import defaultdict
from statistics import fmean
from typing import Any

from poolco.formats.report import PALETTE, Report
from poolco.schemas.lab import Estimate, Measures, Table, TournamentResult
from poolco_lab.estimates import margin_of

LEADERBOARD_COLUMNS = ("Rank", "Entrant", "Profit", "If truthful", "Gain", "Relative", "Forfeits")
_MEASURES = {
    "price": "Day-ahead price",
    "consumer_cost": "Consumer cost",
    "producer_profit": "Producer profit",
    "efficiency": "Efficiency, %",
}
MEASURE_COLUMNS = ("Rules", *_MEASURES.values())
LEADERBOARD_NOTE = (
    "Money is per day and seat, ± its 95 % interval over seeds. Gain and Relative are beside truthful "
    "bidding in the same seat, against the same rivals."
)
MEASURES_NOTE = (
    "Price and consumer cost are per MWh, and profit is per day, ± the 95 % interval over seeds. "
    "Efficiency is 100 if no welfare is lost beside truthful bidding under nodal prices."
)
_MOST_FAULTS = 100


def subtitle(result: TournamentResult) -> str:
    def some(count: int, one: str, many: str) -> str:
        return f"{count:,} {one if count == 1 else many}"

    matches, days = some(len(result.matches), "match", "matches"), some(result.days, "day", "days")
    return f"{matches} of {days} on {', '.join(result.scenarios)}, with {some(result.seeds, 'seed', 'seeds')}"


def leaderboard_rows(table: Table) -> list[tuple[str, ...]]:
    return [
        (
            str(rank.rank),
            rank.entrant,
            _shown(rank.profit),
            _shown(Estimate(mean=rank.truthful_profit)),
            _shown(rank.gain, sign="+"),
            "–" if rank.relative is None else f"{rank.relative:z,.3f}",
            f"{rank.forfeits} of {rank.matches}" if rank.forfeits else "0",
        )
        for rank in table.leaderboard
    ]


def measure_rows(result: TournamentResult) -> list[tuple[str, ...]]:
    """Each set of rules, and then how each of the others differs from the first."""
    rows = [(table.rules or "", table.measures, "") for table in result.tables]
    rows += [(f"{table.rules} − {rows[0][0]}", table.change, "+") for table in result.tables if table.change]
    return [(label, *(_shown(_measure(own, name), sign) for name in _MEASURES)) for label, own, sign in rows]


def fault_rows(result: TournamentResult) -> list[tuple[str, str, str]]:
    """Each void match and each forfeit: where, what, and why."""
    rows = []
    for match in result.matches:
        where = ", ".join(filter(None, (result.scenarios[match.scenario], f"seed {match.seed}", match.rules)))
        rows += [(where, "Void", match.void)] if match.void else []
        rows += [(where, f"{s.entrant} forfeits as {s.seat}", s.forfeit) for s in match.scores if s.forfeit]
    return rows


def report_of_tournament(result: TournamentResult) -> Report:
    report = Report(result.name, subtitle(result))
    if result.tables[0].rules is not None:
        report.heading("Rules compared")
        report.table(MEASURE_COLUMNS, measure_rows(result), MEASURES_NOTE)
        report.figure(_rules_chart(result))
    for table in result.tables:
        if table.leaderboard:
            report.heading("Leaderboard" + (f": {table.rules}" if table.rules else ""))
            report.table(LEADERBOARD_COLUMNS, leaderboard_rows(table), LEADERBOARD_NOTE)
            report.figure(_gains_chart(table), "Mean gains, with 95 % confidence intervals.")
            report.figure(_seats_chart(result, table), "Where the gains were made: the mean in each seat.")
    if faults := fault_rows(result):
        report.heading("Forfeits and void matches")
        caption = f"The first {_MOST_FAULTS} of {len(faults):,}." if len(faults) > _MOST_FAULTS else ""
        report.table(["Match", "What", "Why"], faults[:_MOST_FAULTS], caption)
    return report


def _measure(measures: Measures, name: str) -> Estimate | None:
    figure: Estimate | None = getattr(measures, name)
    if figure is None or name != "efficiency":
        return figure
    return Estimate.model_validate({part: value and 100 * value for part, value in figure})


def _shown(figure: Estimate | None, sign: str = "") -> str:
    if figure is None:
        return "–"
    form = "z,.0f" if max(abs(figure.mean), margin_of(figure)) >= 1000 else "z,.2f"
    return f"{figure.mean:{sign}{form}}" + ("" if figure.high is None else f" ± {margin_of(figure):{form}}")


def _gains_chart(table: Table) -> Any:
    import plotly.graph_objects as go

    ranks = table.leaderboard
    bars = go.Bar(
        x=[rank.gain.mean for rank in ranks],
        y=[rank.entrant for rank in ranks],
        error_x={"array": [margin_of(rank.gain) for rank in ranks]},
        orientation="h",
        marker_color=[PALETTE[0] if rank.gain.mean >= 0 else PALETTE[3] for rank in ranks],
    )
    return go.Figure(bars, _by_entrant(table)).update_xaxes(title="Profit a day, less truthful bidding's")


def _seats_chart(result: TournamentResult, table: Table) -> Any:
    import plotly.graph_objects as go

    gains: dict[tuple[int, str], dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    void = {(match.scenario, match.seed) for match in result.matches if match.void}
    for match in result.matches:
        if match.rules == table.rules and (match.scenario, match.seed) not in void:
            for score in match.scores:
                gains[match.scenario, score.seat][score.entrant].append(score.profit - score.truthful_profit)
    seats, several = sorted(gains), len(result.scenarios) > 1
    cells = go.Heatmap(
        x=[f"{seat} in {arena + 1}. {result.scenarios[arena]}" if several else seat for arena, seat in seats],
        y=[rank.entrant for rank in table.leaderboard],
        z=[[fmean(gains[seat][rank.entrant]) for seat in seats] for rank in table.leaderboard],
        zmid=0,
        colorscale=[[0, PALETTE[3]], [0.5, "#f4f6f8"], [1, PALETTE[0]]],
        autocolorscale=False,
        texttemplate="%{z:,.0f}",
        hovertemplate="%{y} as %{x}: %{z:,.2f}<extra></extra>",
        xgap=2,
        ygap=2,
    )
    return go.Figure(cells, _by_entrant(table)).update_xaxes(title="Seat", type="category")


def _by_entrant(table: Table) -> dict[str, Any]:
    axis = {"type": "category", "autorange": "reversed"}
    return {"yaxis": axis, "height": 150 + 36 * len(table.leaderboard), "margin": {"t": 16}}


def _rules_chart(result: TournamentResult) -> Any:
    from plotly.subplots import make_subplots

    figure = make_subplots(2, 2, subplot_titles=list(_MEASURES.values()), vertical_spacing=0.18)
    for place, name in enumerate(_MEASURES):
        known = {table.rules: each for table in result.tables if (each := _measure(table.measures, name))}
        figure.add_scatter(
            x=list(known),
            y=[each.mean for each in known.values()],
            error_y={"array": [margin_of(each) for each in known.values()]},
            mode="markers",
            marker={"size": 11, "color": PALETTE[place]},
            name=_MEASURES[name],
            row=1 + place // 2,
            col=1 + place % 2,
        )
    return figure.update_xaxes(type="category", range=[-0.5, len(result.tables) - 0.5]).update_layout(
        showlegend=False, height=560
    )
