"""`poolco forecast`"""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from poolco_sandbox.forecast.flags import Data, data_flags, dated, repeated

app = typer.Typer(
    help="Forecast, backtest and analyse series in files. No server is needed.", no_args_is_help=True
)

TestDays = Annotated[
    int, typer.Option(metavar="N", help="Forecast each of the last N days from those before it.")
]
ModelName = Annotated[str, typer.Option(metavar="NAME", help="See `poolco forecast models`.")]
Quantiles = Annotated[list[float] | None, repeated("--quantile", "P", "Give this quantile, such as 0.9.")]
Out = Annotated[Path | None, typer.Option(metavar="CSV", help="Write the forecasts, in time order.")]
ReportFile = Annotated[Path | None, typer.Option(metavar="HTML", help="Write a page of plots and scores.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]


@app.command()
@data_flags()
def backtest(
    data: Data,
    test_days: TestDays,
    model: ModelName = "combination",
    out: Out = None,
    quantiles: Quantiles = None,
    actual: Annotated[bool, typer.Option("--actual", help="Write the actual values too.")] = False,
    report: ReportFile = None,
    as_json: Json = False,
) -> None:
    """Forecast the last days of a file a day ahead, without seeing the future, and score the forecasts."""
    from poolco_sandbox.forecast import actions

    actions.backtest(
        data, [model], test_days, quantiles, actions.Outputs(out, report, as_json), actual=actual
    )


@app.command()
@data_flags()
def compare(
    data: Data,
    test_days: TestDays,
    models: Annotated[
        list[str] | None, repeated("--model", "NAME", "By default: combination, quick, naive.")
    ] = None,
    out: Out = None,
    quantiles: Quantiles = None,
    report: ReportFile = None,
    as_json: Json = False,
) -> None:
    """Backtest several models on the same days, and test whether their errors differ by more than chance."""
    from poolco_sandbox.forecast import actions

    models = models or ["combination", "quick", "naive"]
    actions.backtest(data, models, test_days, quantiles, actions.Outputs(out, report, as_json), actual=True)


@app.command()
@data_flags()
def predict(
    data: Data,
    model: Annotated[str | None, typer.Option(metavar="NAME", help="By default, combination.")] = None,
    trained: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Use a model that `train` wrote.")
    ] = None,
    day: Annotated[datetime | None, dated("By default, the day after the target's last value.")] = None,
    out: Out = None,
    quantiles: Quantiles = None,
    sensitivities: Annotated[
        bool, typer.Option("--sensitivities", help="Move each input up and down.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Forecast the next day, with quantiles. Known columns need that day's rows, with the target blank."""
    from poolco_sandbox.forecast import actions

    wanted = actions.wanted(day and day.date(), quantiles, sensitivities)
    actions.predict(data, model, trained, wanted, actions.Outputs(out, None, as_json))


@app.command()
@data_flags()
def train(
    data: Data,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write the model.")],
    model: ModelName = "combination",
) -> None:
    """Train a model on a whole file and keep it, so that later forecasts take only a moment."""
    from poolco_sandbox.forecast import actions

    actions.train(data, model, out)


@app.command()
@data_flags(without=("known", "seed"))
def analyse(
    data: Data,
    hours: Annotated[
        list[int] | None, repeated("--at", "HOUR", "Analyse this local hour apart, 0 to 23.")
    ] = None,
    bidders: Annotated[
        list[str] | None, repeated("--bidder", "COLUMN", "Group it with bids that move alike.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Rank correlations with the target, tests of groupings of days, and bidders who behave alike."""
    from poolco_sandbox.forecast import actions

    actions.analyse(data, hours or [], bidders or [], as_json=as_json)


@app.command()
def models() -> None:
    """List the kinds of model."""
    from poolco_sandbox.forecast import actions

    actions.list_models()
