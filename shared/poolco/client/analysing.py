"""The calculators of the strategy, forecasting, congestion and lab services. Each waits for its answer."""

from poolco.client.conversation import Caller, Conversation, Document, path, request
from poolco.client.route import route
from poolco.schemas.congestion import Redispatch, RedispatchRequest, SecurityReport, SecurityRequest
from poolco.schemas.conjecture import ConjectureOffer, ConjectureRequest
from poolco.schemas.forecast_studies import Backtest, BacktestRequest, Dataset
from poolco.schemas.forecasting import Forecast, ForecastRequest
from poolco.schemas.games import GameRequest, GameSolution
from poolco.schemas.lab import RunRequest, RunResult, Tournament, TournamentResult
from poolco.schemas.pay_as_bid import PayAsBidOffer, PayAsBidRequest
from poolco.schemas.strategy import StrategyInfo
from poolco.schemas.tables import TableOptions


class Analysing(Caller):
    @route
    def strategies(self) -> Conversation[list[StrategyInfo]]:
        """The strategies that an agent can have, with their parameters."""
        return self._all(StrategyInfo, request("GET", path("strategy", "strategies")))

    @route
    def pay_as_bid(self, question: PayAsBidRequest | Document) -> Conversation[PayAsBidOffer]:
        return self._one(PayAsBidOffer, request("POST", path("strategy", "pay-as-bid"), question))

    @route
    def conjecture(self, question: ConjectureRequest | Document) -> Conversation[ConjectureOffer]:
        return self._one(ConjectureOffer, request("POST", path("strategy", "conjecture"), question))

    @route
    def equilibria(
        self, game: GameRequest | Document, *, timeout: float | None = None
    ) -> Conversation[GameSolution]:
        return self._finished(GameSolution, request("POST", path("strategy", "equilibria"), game), timeout)

    @route
    def upload_dataset(
        self, name: str, table: bytes, options: TableOptions | None = None
    ) -> Conversation[Dataset]:
        """Keep the series in a CSV or .xlsx file's contents, to forecast from."""
        reading = options.model_dump(exclude_defaults=True) if options else {}
        sent = request("POST", path("forecasting", "datasets", "upload"), table, name=name, **reading)
        return self._one(Dataset, sent)

    @route
    def forecast(
        self, question: ForecastRequest | Document, *, timeout: float | None = None
    ) -> Conversation[Forecast]:
        return self._finished(Forecast, request("POST", path("forecasting", "forecasts"), question), timeout)

    @route
    def backtest(
        self, question: BacktestRequest | Document, *, timeout: float | None = None
    ) -> Conversation[Backtest]:
        return self._finished(Backtest, request("POST", path("forecasting", "backtests"), question), timeout)

    @route
    def check_security(
        self, question: SecurityRequest | Document, *, timeout: float | None = None
    ) -> Conversation[SecurityReport]:
        return self._finished(
            SecurityReport, request("POST", path("congestion", "security"), question), timeout
        )

    @route
    def redispatch(
        self, question: RedispatchRequest | Document, *, timeout: float | None = None
    ) -> Conversation[Redispatch]:
        return self._finished(
            Redispatch, request("POST", path("congestion", "redispatch"), question), timeout
        )

    @route
    def run(self, run: RunRequest | Document, *, timeout: float | None = None) -> Conversation[RunResult]:
        """Run a scenario headless, on a worker."""
        return self._finished(RunResult, request("POST", path("lab", "runs"), run), timeout)

    @route
    def tournament(
        self, tournament: Tournament | Document, *, timeout: float | None = None
    ) -> Conversation[TournamentResult]:
        return self._finished(
            TournamentResult, request("POST", path("lab", "tournaments"), tournament), timeout
        )
