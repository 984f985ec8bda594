"""Each subcommand: read the files, do the work, write and show the result."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from pydantic import ValidationError

from poolco.errors import InvalidInput, PoolcoError, from_validation
from poolco.formats.export import write_csv
from poolco.formats.files import quote
from poolco.schemas.forecast_studies import Questions, Trial
from poolco.schemas.forecasting import USUAL_LEVELS, ModelName, Wanted
from poolco_forecasting import backtests, predictions
from poolco_forecasting.archive import model_from_bytes, model_to_bytes
from poolco_forecasting.models import MODELS
from poolco_forecasting.tabulation import Tabulated, analysis_tables, backtest_tables, forecast_tables
from poolco_forecasting.timetables import time_cell
from poolco_sandbox.forecast.display import progress_bar, show, show_json, show_notes
from poolco_sandbox.forecast.flags import Data
from poolco_sandbox.forecast.reading import check_output, read

_FLAGS = {"inputs": "--input", "quantiles": "--quantile", "hours": "--at", "bidders": "--bidder"}


@dataclass(frozen=True)
class Outputs:
    table: Path | None
    report: Path | None
    as_json: bool


@contextmanager
def _naming_flags() -> Iterator[None]:
    """An error names a field of a request; at the command line the user knows it by its flag."""
    try:
        yield
    except (PoolcoError, ValidationError) as raised:
        error = raised if isinstance(raised, PoolcoError) else from_validation(raised.errors())
        field = (error.field or "").partition("[")[0]
        if field in {*Trial.model_fields, *Wanted.model_fields, *Questions.model_fields}:
            raise type(error)(
                error.code, error.detail, _FLAGS.get(field, f"--{field.replace('_', '-')}")
            ) from None
        raise error from None


def _model(name: str) -> ModelName:
    if name not in MODELS:
        detail = f"There is no model {quote(name)}. Choose from {', '.join(MODELS)}."
        raise InvalidInput("unknown_model", detail, "--model")
    return name


@_naming_flags()
def wanted(day: date | None, quantiles: list[float] | None, sensitivities: bool) -> Wanted:
    return Wanted(day=day, quantiles=tuple(quantiles or USUAL_LEVELS), sensitivities=sensitivities)


@_naming_flags()
def backtest(
    data: Data,
    models: list[str],
    test_days: int,
    quantiles: list[float] | None,
    outputs: Outputs,
    *,
    actual: bool,
) -> None:
    chosen, asked = tuple(dict.fromkeys(map(_model, models))), tuple(quantiles or ())
    check_output(data, outputs.table)
    check_output(data, outputs.report)
    table, subject, _ = read(data)
    trial = Trial(**dict(subject), test_days=test_days, models=chosen, quantiles=asked or (0.1, 0.9))
    with progress_bar("Backtest") as progress:
        result = backtests.backtest(table, trial, progress)
    if outputs.table:
        write_csv(outputs.table, *backtests.forecast_table(result, actual=actual, quantiles=bool(asked)))
    if outputs.report:
        from poolco_forecasting.reports import backtest_report

        backtest_report(result).write(outputs.report)
    show_notes(result.notes)
    show_json(result) if outputs.as_json else show(backtest_tables(result))


@_naming_flags()
def predict(
    data: Data, model: str | None, trained_file: Path | None, wanted: Wanted, outputs: Outputs
) -> None:
    check_output(data, outputs.table)
    with progress_bar("Training") as progress:
        if trained_file is None:
            chosen = _model(model or "combination")
            table, subject, _ = read(data)
            forecast = predictions.predict(table, subject, chosen, wanted, progress)
        elif model or data.target or data.known or data.inputs or data.level or data.seed:
            detail = "A trained model has its own kind, columns and seed, so leave those options out."
            raise InvalidInput("conflicting_options", detail, "--trained")
        else:
            trained = model_from_bytes(trained_file.read_bytes())
            training = trained.training
            known, inputs = list(training.known), list(training.inputs or ())
            table, _, _ = read(
                replace(data, target=training.target, known=known, inputs=inputs, no_inputs=True)
            )
            forecast = predictions.predict_with(trained, table, wanted, progress)
    if outputs.table:
        rows = [
            [time_cell(at.time), at.forecast, *(q.value for q in at.quantiles)] for at in forecast.intervals
        ]
        write_csv(outputs.table, ["time", "forecast", *(f"q{level:g}" for level in wanted.quantiles)], rows)
    show_notes(forecast.notes)
    show_json(forecast) if outputs.as_json else show(forecast_tables(forecast))


@_naming_flags()
def train(data: Data, model: str, out: Path) -> None:
    chosen = _model(model)
    check_output(data, out)
    table, subject, _ = read(data)
    with progress_bar("Training") as progress:
        trained = predictions.train(table, subject, chosen, progress)
    out.write_bytes(model_to_bytes(trained))
    show_notes(trained.notes)
    print(f"The {chosen} model is trained, and can forecast from {trained.training.next_day} on.")


@_naming_flags()
def analyse(data: Data, hours: list[int], bidders: list[str], *, as_json: bool) -> None:
    from poolco_forecasting import analysis

    table, subject, bidders = read(data, bidders)
    questions = Questions(
        target=subject.target,
        columns=subject.inputs,
        hours=tuple(hours),
        level=subject.level,
        bidders=tuple(bidders) or None,
    )
    result = analysis.analyse(table, questions)
    show_notes(result.notes)
    show_json(result) if as_json else show(analysis_tables(result))


def list_models() -> None:
    show(
        [
            Tabulated(
                "Models", ["Name", "What it is"], [[n, kind.description] for n, kind in MODELS.items()], 2
            )
        ]
    )
