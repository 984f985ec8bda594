"""Each subcommand: read the files, do the work, write and show the result."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import cast

from pydantic import ValidationError

from poolco.errors import InvalidInput, PoolcoError, from_validation
from poolco.formats.export import write_csv
from poolco.formats.files import quote
from poolco.formats.tables import TimeTable
from poolco.schemas.forecast_studies import Questions, Trial
from poolco.schemas.forecasting import USUAL_LEVELS, ModelName, Subject, Wanted
from poolco.schemas.tables import TableOptions
from poolco_forecasting import backtests, predictions
from poolco_forecasting.archive import model_from_bytes, model_to_bytes
from poolco_forecasting.files import read_files
from poolco_forecasting.models import MODELS
from poolco_forecasting.tabulation import Tabulated, analysis_tables, backtest_tables, forecast_tables
from poolco_forecasting.timetables import time_cell
from poolco_sandbox.forecast.display import progress_bar, show, show_json, show_notes

_FLAGS = {"inputs": "--input", "quantiles": "--quantile", "hours": "--at", "bidders": "--bidder"}


@dataclass(frozen=True)
class Data:
    file: Path
    joined: Sequence[Path] | None
    options: TableOptions
    target: str | None
    known: Sequence[str] | None
    inputs: Sequence[str] | None
    level: str | None
    seed: int = 0
    bidders: Sequence[str] | None = None

    def read(self) -> tuple[TimeTable, "Data"]:
        """The series, and these columns by their headers."""
        if not self.target:
            raise InvalidInput("missing_field", "Name the column to forecast.", "target")
        names = [self.target, *(self.known or ()), *(self.inputs or ()), *(self.bidders or ())]
        names += [self.level] if self.level else []
        table, headers = read_files(
            self.file, self.joined or (), self.options, names, only=self.inputs is not None
        )
        return table, replace(
            self,
            target=headers[self.target],
            known=[headers[name] for name in self.known or ()],
            inputs=self.inputs and [headers[name] for name in self.inputs],
            level=self.level and headers[self.level],
            bidders=self.bidders and [headers[name] for name in self.bidders],
        )

    def subject(self) -> Subject:
        return Subject.model_validate({name: getattr(self, name) for name in Subject.model_fields})

    def check_output(self, path: Path | None) -> None:
        """Before the work and not after it."""
        if path is not None and (path.is_dir() or not path.parent.is_dir()):
            raise InvalidInput("invalid_path", f"Cannot write {path}: name a file in a folder that exists.")
        if path is not None and path.resolve() in (
            file.resolve() for file in (self.file, *(self.joined or ()))
        ):
            raise InvalidInput("invalid_path", f"Writing {path} would destroy the data. Choose another name.")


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
    return cast(ModelName, name)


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
    data.check_output(outputs.table)
    data.check_output(outputs.report)
    table, data = data.read()
    trial = Trial(**dict(data.subject()), test_days=test_days, models=chosen, quantiles=asked or (0.1, 0.9))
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
    data.check_output(outputs.table)
    with progress_bar("Training") as progress:
        if trained_file is None:
            chosen = _model(model or "combination")
            table, data = data.read()
            forecast = predictions.predict(table, data.subject(), chosen, wanted, progress)
        elif model or data.target or data.known or data.inputs is not None or data.level or data.seed:
            detail = "A trained model has its own kind, columns and seed, so leave those options out."
            raise InvalidInput("conflicting_options", detail, "--trained")
        else:
            trained = model_from_bytes(trained_file.read_bytes())
            training = trained.training
            table, _ = replace(
                data, target=training.target, known=training.known, inputs=training.inputs
            ).read()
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
    data.check_output(out)
    table, data = data.read()
    with progress_bar("Training") as progress:
        trained = predictions.train(table, data.subject(), chosen, progress)
    out.write_bytes(model_to_bytes(trained))
    show_notes(trained.notes)
    print(f"The {chosen} model is trained, and can forecast from {trained.training.next_day} on.")


@_naming_flags()
def analyse(data: Data, hours: list[int] | None, *, as_json: bool) -> None:
    from poolco_forecasting import analysis

    table, data = data.read()
    columns = {"target": data.target, "columns": data.inputs, "bidders": data.bidders, "level": data.level}
    result = analysis.analyse(table, Questions.model_validate({**columns, "hours": hours or ()}))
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
