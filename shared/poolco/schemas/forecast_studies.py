"""Data sets, and what is made from them: analyses, backtests and trained models."""

from datetime import date, datetime
from typing import Annotated

from pydantic import Field

from poolco.schemas.base import Id, Model, Record
from poolco.schemas.forecasting import MOST_COLUMNS, Levels, ModelName, Source, Subject
from poolco.schemas.tables import TableOptions

Columns = Annotated[tuple[Id, ...], Field(max_length=MOST_COLUMNS)]


class Method(Record):
    name: ModelName
    description: str


class NewDataset(Source):
    """A copy of the source as it now stands."""

    name: Id = "data set"
    columns: Columns | None = None
    """Left out, all of them, apart from a market's prices by bus and in real time."""


class Upload(TableOptions):
    """The query of an upload."""

    name: Id = "upload"
    columns: Columns = ()
    """Left out, every column of numbers."""
    join: Id | None = None
    """A data set. The new one then has that one's times and columns, with the file's joined on time."""


class ColumnSummary(Record):
    name: str
    count: int
    missing: int
    min: float | None
    mean: float | None
    max: float | None


class Dataset(Record):
    id: str
    name: str
    owner: str
    created_at: datetime
    rows: int
    minutes: int
    first: datetime
    last: datetime
    """Times are in UTC. They have no offset if the file showed neither a zone nor a change of clocks."""
    timezone: str | None
    columns: tuple[ColumnSummary, ...]
    notes: tuple[str, ...]
    """Gaps, duplicates, and whatever was skipped or assumed."""


class Questions(Model):
    target: Id = "price"
    columns: Columns | None = None
    """What to relate the target to; left out, all the other columns."""
    hours: Annotated[tuple[Annotated[int, Field(strict=True, ge=0, le=23)], ...], Field(max_length=24)] = ()
    """Local hours, by their start, to analyse apart. Whole days always are."""
    level: Id | None = None
    """The column whose terciles group the days; left out, the load, if there is one."""
    bidders: Columns | None = None
    """Columns to sort into groups that move alike; left out, those that begin `abp:`."""
    likeness: Annotated[float, Field(strict=True, ge=0, le=1)] = 0.7
    """The least mean rank correlation at which two groups of bidders are joined."""


class AnalysisRequest(Questions, Source):
    """Rank correlations, tests of groupings, and groups of bidders who behave alike."""


class Correlation(Record):
    """Spearman's, between one column and the target, with one observation a day."""

    column: str
    hour: int | None
    """Null for the means of whole days."""
    days: int
    rho: float
    p_value: float


class Group(Record):
    name: str
    days: int
    median: float


class Grouping(Record):
    """A Kruskal-Wallis test of whether the target differs between groups of days."""

    by: str
    hour: int | None
    groups: tuple[Group, ...]
    statistic: float
    p_value: float


class BidderGroup(Record):
    members: tuple[str, ...]
    rho: float | None
    """The mean rank correlation between members; null for a bidder alone, or for bids that never move."""


class Analysis(Record):
    target: str
    columns: tuple[ColumnSummary, ...]
    correlations: tuple[Correlation, ...]
    groupings: tuple[Grouping, ...]
    bidder_groups: tuple[BidderGroup, ...]
    notes: tuple[str, ...]


class Trial(Subject):
    test_days: Annotated[int, Field(strict=True, ge=1, le=100_000)]
    """Each of the last so many days is forecast from the days before it."""
    models: Annotated[tuple[ModelName, ...], Field(min_length=1, max_length=11)] = ("combination",)
    quantiles: Levels = (0.1, 0.9)


class BacktestRequest(Trial, Source):
    """A rolling day-ahead backtest of one model, or of several side by side."""


class Scores(Record):
    mae: float
    relative_mae: float | None
    """Divided by the MAE of the same hour last week; null where that is zero."""
    rmse: float
    pinball: float
    """The mean over the 99 percentiles."""
    coverage_80: float
    coverage_95: float
    """The share of actual values inside the central 95 % interval."""


class QuantilePath(Record):
    level: float
    values: tuple[float, ...]


class ModelRun(Record):
    model: ModelName
    scores: Scores
    forecast: tuple[float, ...]
    quantiles: tuple[QuantilePath, ...]


class Comparison(Record):
    """A Diebold-Mariano test on each day's mean absolute error."""

    first: str
    second: str
    mae_difference: float
    """The first's less the second's."""
    statistic: float | None
    p_value: float | None
    """Two-sided. Null with under three days, or where the difference is the same every day."""


class Backtest(Record):
    target: str
    known: tuple[str, ...]
    inputs: tuple[str, ...]
    first_day: date
    last_day: date
    time: tuple[datetime, ...]
    actual: tuple[float | None, ...]
    runs: tuple[ModelRun, ...]
    comparisons: tuple[Comparison, ...]
    """Of each pair of models."""
    notes: tuple[str, ...]


class TrainingRequest(Source, Subject):
    name: Id = "model"
    model: ModelName = "combination"


class Training(Subject):
    """What a model was trained on, with its columns named as the data name them."""

    model: ModelName
    minutes: int
    next_day: date
    """The first day that it has not seen, and so the earliest that it will forecast."""


class TrainedModel(Record):
    id: str
    name: str
    owner: str
    created_at: datetime
    training: Training
    notes: tuple[str, ...]
