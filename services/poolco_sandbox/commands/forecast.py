"""`poolco forecast`"""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from poolco.schemas.tables import TableOptions
from poolco_sandbox.launcher.threads import use_one_thread
from poolco_sandbox.table_flags import table_flags

app = typer.Typer(
    help="Forecast, backtest and analyse series in files. No server is needed.", no_args_is_help=True
)
app.callback()(use_one_thread)


def _columns(flag: str, help: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(flag, metavar="COLUMN", help=f"{help} Repeat for more.")
    return option


File = Annotated[Path, typer.Argument(help="A table of series, as text or a workbook.", show_default=False)]
Target = Annotated[str, typer.Option(metavar="COLUMN", help="The column to forecast.")]
TestDays = Annotated[
    int, typer.Option(metavar="N", help="Forecast each of the last N days from those before it.")
]
Known = Annotated[list[str] | None, _columns("--known", "Is known a day ahead, as a load forecast is.")]
Inputs = Annotated[
    list[str] | None, _columns("--input", "Is read up to the day before; by default, the rest.")
]
NoInputs = Annotated[bool, typer.Option("--no-inputs", help="Read only the target and the known columns.")]
Joined = Annotated[
    list[Path] | None, typer.Option("--join", metavar="FILE", help="Add its columns, by time.")
]
Level = Annotated[
    str | None, typer.Option(metavar="COLUMN", help="Sorts days by level; by default, the load.")
]
ModelName = Annotated[str, typer.Option(metavar="NAME", help="See `poolco forecast models`.")]
Seed = Annotated[int, typer.Option(metavar="N", help="For the networks' random numbers.")]
Quantiles = Annotated[
    list[float] | None, typer.Option("--quantile", metavar="P", help="Give this quantile too.")
]
Out = Annotated[Path | None, typer.Option(metavar="CSV", help="Write the forecasts, in time order.")]
ReportFile = Annotated[Path | None, typer.Option(metavar="HTML", help="Write a page of plots and scores.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]


@app.command()
@table_flags()
def backtest(
    file: File,
    target: Target,
    test_days: TestDays,
    known: Known = None,
    model: ModelName = "combination",
    out: Out = None,
    inputs: Inputs = None,
    no_inputs: NoInputs = False,
    joined: Joined = None,
    level: Level = None,
    seed: Seed = 0,
    quantiles: Quantiles = None,
    actual: Annotated[bool, typer.Option("--actual", help="Write the actual values too.")] = False,
    report: ReportFile = None,
    as_json: Json = False,
    *,
    table: TableOptions,
) -> None:
    """Forecast the last days of a file a day ahead, without seeing the future, and score the forecasts."""
    from poolco_sandbox.forecast import actions

    data = actions.Data(file, joined, table, target, known, [] if no_inputs else inputs, level, seed)
    actions.backtest(
        data, [model], test_days, quantiles, actions.Outputs(out, report, as_json), actual=actual
    )


@app.command()
@table_flags()
def compare(
    file: File,
    target: Target,
    test_days: TestDays,
    known: Known = None,
    models: Annotated[
        list[str] | None,
        typer.Option(
            "--model", metavar="NAME", help="Repeat for each; by default combination, quick and naive."
        ),
    ] = None,
    out: Out = None,
    inputs: Inputs = None,
    no_inputs: NoInputs = False,
    joined: Joined = None,
    level: Level = None,
    seed: Seed = 0,
    quantiles: Quantiles = None,
    report: ReportFile = None,
    as_json: Json = False,
    *,
    table: TableOptions,
) -> None:
    """Backtest several models on the same days, and test whether their errors differ by more than chance."""
    from poolco_sandbox.forecast import actions

    data = actions.Data(file, joined, table, target, known, [] if no_inputs else inputs, level, seed)
    models = models or ["combination", "quick", "naive"]
    actions.backtest(data, models, test_days, quantiles, actions.Outputs(out, report, as_json), actual=True)


@app.command()
@table_flags()
def predict(
    file: File,
    target: Annotated[str | None, typer.Option(metavar="COLUMN", help="The column to forecast.")] = None,
    known: Known = None,
    model: Annotated[str | None, typer.Option(metavar="NAME", help="By default, combination.")] = None,
    trained: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Use a model that `train` wrote.")
    ] = None,
    day: Annotated[
        datetime | None, typer.Option(formats=["%Y-%m-%d"], help="By default, the day after the last value.")
    ] = None,
    out: Out = None,
    inputs: Inputs = None,
    no_inputs: NoInputs = False,
    joined: Joined = None,
    level: Level = None,
    seed: Seed = 0,
    quantiles: Quantiles = None,
    sensitivities: Annotated[
        bool, typer.Option("--sensitivities", help="Move each input up and down.")
    ] = False,
    as_json: Json = False,
    *,
    table: TableOptions,
) -> None:
    """Forecast the next day, with quantiles. Known columns need that day's rows, with the target blank."""
    from poolco_sandbox.forecast import actions

    data = actions.Data(file, joined, table, target, known, [] if no_inputs else inputs, level, seed)
    wanted = actions.wanted(day and day.date(), quantiles, sensitivities)
    actions.predict(data, model, trained, wanted, actions.Outputs(out, None, as_json))


@app.command()
@table_flags()
def train(
    file: File,
    target: Target,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write the model.")],
    known: Known = None,
    model: ModelName = "combination",
    inputs: Inputs = None,
    no_inputs: NoInputs = False,
    joined: Joined = None,
    level: Level = None,
    seed: Seed = 0,
    *,
    table: TableOptions,
) -> None:
    """Train a model on a whole file and keep it, so that later forecasts take only a moment."""
    from poolco_sandbox.forecast import actions

    actions.train(
        actions.Data(file, joined, table, target, known, [] if no_inputs else inputs, level, seed), model, out
    )


@app.command()
@table_flags()
def analyse(
    file: File,
    target: Annotated[str, typer.Option(metavar="COLUMN", help="The column to explain.")],
    inputs: Annotated[
        list[str] | None, _columns("--input", "Relate the target to it; by default, all.")
    ] = None,
    hours: Annotated[
        list[int] | None, typer.Option("--at", metavar="HOUR", help="Analyse this local hour apart, 0 to 23.")
    ] = None,
    bidders: Annotated[
        list[str] | None, _columns("--bidder", "Group it with the bids that move like it.")
    ] = None,
    joined: Joined = None,
    level: Level = None,
    as_json: Json = False,
    *,
    table: TableOptions,
) -> None:
    """Rank correlations with the target, tests of groupings of days, and bidders who behave alike."""
    from poolco_sandbox.forecast import actions

    actions.analyse(
        actions.Data(file, joined, table, target, None, inputs, level, bidders=bidders),
        hours,
        as_json=as_json,
    )


@app.command()
def models() -> None:
    """List the kinds of model."""
    from poolco_sandbox.forecast import actions

    actions.list_models()
