"""Steps a scenario from gate to gate, by the same rules as the ISO."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from functools import reduce

from pydantic import TypeAdapter, ValidationError

from poolco.errors import Conflict, PoolcoError, SolverFailed, from_validation
from poolco.formats.expand import expand
from poolco.registry import create_strategy
from poolco.schemas.bids import Bid
from poolco.schemas.results import Auction
from poolco.schemas.rules import Clock
from poolco.schemas.scenario import Scenario
from poolco.schemas.turns import View
from poolco.strategy import Strategy
from poolco_core.market import Market, Outcome, awarded_mw, build_book, check_bid, run_auction, view_of
from poolco_core.market.bids import overlaid
from poolco_lab.forecaster import LocalForecaster
from poolco_lab.headless.crowds import CROWDS, Crowd
from poolco_lab.headless.seat import Seat

DEFAULT_DAYS = 7
_BIDS = TypeAdapter(dict[str, tuple[Bid, ...]])

OnFault = Callable[[str, Exception], Strategy | None]
"""Told whose strategy failed, and how. It answers with the strategy that takes over, or None for a pass."""


class Simulation:
    """A market that clears its next auction at each `step`, or all of them when iterated.

        simulation = Simulation(scenario, days=30, strategies={"west": MyStrategy()})
        for outcome in simulation:
            print(outcome.auction.id, profits_of(simulation.market, outcome))

    `strategies` take the place of the scenario's agents; None leaves a seat for bids passed to `step`.
    A strategy's exception, or its refused bid, stops the run unless `on_fault` deals with it.
    A `remote` agent is called only at `strategy_hosts`, a list with commas between.
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        seed: int | None = None,
        days: int | None = None,
        strategies: Mapping[str, Strategy | None] | None = None,
        on_fault: OnFault | None = None,
        strategy_hosts: str = "",
    ) -> None:
        days = (scenario.clock.days or DEFAULT_DAYS) if days is None else days
        clock = Clock.model_validate({**dict(scenario.clock), "days": days})
        scenario = scenario.model_copy(
            update={"clock": clock, "seed": scenario.seed if seed is None else seed}
        )
        self.market = Market(expand(scenario, datetime.now(UTC).date()))
        self._on_fault = on_fault
        self._take_seats(strategies or {}, strategy_hosts)
        self._gates = self.market.timeline.gates()
        self.auction: Auction | None = next(self._gates)
        """The auction, and the round of it, that the next step clears; None once the run is over."""
        self._settled: dict[str, Outcome] = {}
        self._last_round: Outcome | None = None
        self._bids: list[Bid] = []

    def __iter__(self) -> Iterator[Outcome]:
        """Each settled outcome, in gate order."""
        while self.auction is not None:
            outcome = self.step()
            if self._last_round is None:
                yield outcome

    def auction_count(self) -> int:
        """How many auctions the whole run has."""
        return sum(1 for _ in self.market.timeline.gates())

    def view(self, participant: str) -> View:
        """What the participant knows as it bids in the next step."""
        auction = self._next()
        day_ahead, previous = self._earlier(auction)
        return view_of(
            self.market,
            auction,
            participant,
            day_ahead=day_ahead,
            previous=previous,
            last_round=self._last_round,
        )

    def step(self, bids: Mapping[str, Sequence[Bid]] | None = None) -> Outcome:
        """Clear the next auction or round, with the strategies' bids and these, given by participant."""
        auction = self._next()
        day_ahead, previous = self._earlier(auction)
        given = [bid for name, own in (bids or {}).items() for bid in self._checked(name, own, day_ahead)]
        for seat in self._seats:
            self._bids += self._played(seat, day_ahead)
        self._bids += given
        books = [book for crowd in self._crowds if (book := crowd.bid(auction, day_ahead)) is not None]
        if self._bids or not books:
            books.append(build_book(self.market, auction, self._bids))
        outcome = run_auction(
            self.market, auction, reduce(overlaid, books), day_ahead=day_ahead, previous=previous
        )
        if not outcome.certificate.passed:
            failed = ", ".join(check.name for check in outcome.certificate.checks if not check.passed)
            raise SolverFailed(
                "solver_uncertified", f"The result of {auction.id} failed its checks: {failed}."
            )
        if self._is_last_round(outcome):
            self._settle(outcome)
        else:
            self._last_round = outcome
            self.auction = auction.model_copy(update={"round": auction.round + 1})
        return outcome

    def _take_seats(self, strategies: Mapping[str, Strategy | None], strategy_hosts: str) -> None:
        for name in strategies:
            self.market.participant(name)
        self._seats: list[Seat] = []
        crowds: dict[str, dict[str, Strategy]] = defaultdict(dict)
        services = {"forecaster": LocalForecaster(), "strategy_hosts": strategy_hosts}
        plain: dict[str, Strategy] = {}  # A crowd only reads its members' settings, so like ones are shared.
        for p, participant in enumerate(self.market.scenario.participants):
            name, agent = participant.id, participant.agent
            if name in strategies or agent is None:
                if (given := strategies.get(name)) is not None:
                    self._seats.append(Seat(self.market, name, given))
                continue
            in_crowd = agent.strategy in CROWDS and CROWDS[agent.strategy].admits(participant)
            shared = in_crowd and not agent.parameters
            try:
                strategy = (shared and plain.get(agent.strategy)) or create_strategy(agent, **services)
            except PoolcoError as error:
                raise error.within(f"participants[{p}].agent") from None
            if shared:
                plain[agent.strategy] = strategy
            if in_crowd:
                crowds[agent.strategy][name] = strategy
            else:
                self._seats.append(Seat(self.market, name, strategy))
        self._crowds: list[Crowd] = [CROWDS[name](self.market, members) for name, members in crowds.items()]

    def _played(self, seat: Seat, day_ahead: Outcome | None) -> Sequence[Bid]:
        if self._next().kind not in seat.strategy.auctions:
            return ()
        turn = seat.turn(self.view(seat.participant))
        try:
            return self._checked(seat.participant, _as_bids(seat.strategy.play(turn)), day_ahead)
        except Exception as error:
            if self._on_fault is None:
                raise
            if (successor := self._on_fault(seat.participant, error)) is None:
                return ()
        seat.strategy = successor
        return self._played(seat, day_ahead)

    def _next(self) -> Auction:
        if self.auction is None:
            raise Conflict("market_finished", "The market's last auction has been settled.")
        return self.auction

    def _earlier(self, auction: Auction) -> tuple[Outcome | None, Outcome | None]:
        """The outcomes of the same day's day-ahead auction, and of the auction before this one."""
        timeline = self.market.timeline
        previous = timeline.previous(auction)
        day_ahead = self._settled.get(timeline.day_ahead_of(auction).id)
        return day_ahead, self._settled[previous.id] if previous else None

    def _checked(self, participant: str, bids: Sequence[Bid], day_ahead: Outcome | None) -> Sequence[Bid]:
        auction = self._next()
        awarded = awarded_mw(self.market, auction, day_ahead) if day_ahead and bids else None
        for i, bid in enumerate(bids):
            try:
                check_bid(self.market, auction, bid, participant, awarded)
            except PoolcoError as error:
                detail = f"{error.detail} The bid was {participant!r}'s, in {auction.id}."
                raise type(error)(error.code, detail, error.field).within(f"bids[{i}]") from None
        return bids

    def _is_last_round(self, outcome: Outcome) -> bool:
        sequential, before = self.market.rules.sequential, self._last_round
        if (
            sequential is None
            or outcome.auction.kind == "real-time"
            or outcome.auction.round == sequential.rounds
        ):
            return True
        return sequential.stop_when_unchanged and before is not None and outcome.placed.same_as(before.placed)

    def _settle(self, outcome: Outcome) -> None:
        for seat in self._seats:
            seat.note(outcome)
        for crowd in self._crowds:
            crowd.observe(outcome)
        # Later auctions look back no further than the last two of each kind.
        same_kind = [name for name, old in self._settled.items() if old.auction.kind == outcome.auction.kind]
        for name in same_kind[:-1]:
            del self._settled[name]
        self._settled[outcome.auction.id] = outcome
        self._last_round, self._bids = None, []
        self.auction = next(self._gates, None)


def _as_bids(played: object) -> Sequence[Bid]:
    try:
        return _BIDS.validate_python({"bids": played})["bids"]
    except ValidationError as error:
        raise from_validation(error.errors()) from None
