"""Plays each trial against a service, and says what went wrong."""

import json
import secrets
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from poolco.errors import InvalidInput, PoolcoError
from poolco.remote.calling import RemoteStrategy, StrategyService
from poolco.schemas.base import AuctionKind
from poolco.schemas.bids import Bid
from poolco.schemas.turns import Turn
from poolco_lab.conformance.markets import SEAT, Trial, trials
from poolco_lab.headless import Simulation


@dataclass(frozen=True)
class Verdict:
    name: str
    about: str
    status: Literal["passed", "failed", "skipped"]
    code: str = ""
    cause: str = ""


class _Witness(RemoteStrategy):
    """Remembers how the service answered."""

    observes = ("day-ahead", "real-time", "disclosures")

    def __init__(self, service: StrategyService, auctions: tuple[AuctionKind, ...]) -> None:
        super().__init__(service)
        self.auctions = auctions
        self.auction = ""
        self.uncovered: list[tuple[str, int, int]] = []
        """Each day-ahead auction that was bid in, with how many intervals had no bid, of how many."""

    def play(self, turn: Turn) -> list[Bid]:
        auction = turn.view.auction
        self.auction = auction.id
        bids = super().play(turn)
        if bids and auction.kind == "day-ahead":
            covered = {start for bid in bids for start in bid.intervals or auction.intervals}
            self.uncovered.append((auction.id, len(set(auction.intervals) - covered), len(auction.intervals)))
        return bids


def check_service(
    service: StrategyService, auctions: tuple[AuctionKind, ...], *, knows_secret: bool
) -> Iterator[Verdict]:
    """A service that cannot be reached at all is refused, since no verdict would mean anything."""
    markets = trials()
    checks = [(trial.name, trial.about, partial(_play, service, auctions, trial)) for trial in markets]
    checks += [
        ("repeated call", "The same call gets the same bids", partial(_repeat, service, markets[1])),
        ("new fields", "Fields from a later version are ignored", partial(_extend, service, markets[1])),
    ]
    for number, (name, about, check) in enumerate(checks):
        verdict = _judge(name, about, check)
        if number == 0 and verdict.code == "unreachable":
            raise InvalidInput("unreachable", f"Nothing answers at {service.url}. Start the service first.")
        yield verdict
    name, about = "forged call", "A wrong signature is refused"
    if knows_secret:
        yield _judge(name, about, partial(_forge, service, markets[1]))
    else:
        yield Verdict(name, about, "skipped", cause="Give the service's secret to check this.")


def _judge(name: str, about: str, check: Callable[[], None]) -> Verdict:
    try:
        check()
    except PoolcoError as error:
        return Verdict(name, about, "failed", error.code, str(error))
    return Verdict(name, about, "passed")


def _play(service: StrategyService, auctions: tuple[AuctionKind, ...], trial: Trial) -> None:
    witness = _Witness(service, auctions)
    try:
        for _ in Simulation(trial.scenario, strategies={SEAT: witness}):
            pass
    except PoolcoError as error:
        told = (
            error.detail
            if witness.auction in error.detail
            else f"{error.detail} That was in {witness.auction}."
        )
        raise InvalidInput(error.code, told, error.field) from None
    if trial.name == "ordinary days" and not witness.uncovered:
        raise InvalidInput("never_bids", "It made no day-ahead bid in two ordinary days.")
    # Leaving out an hour is a choice, unless it happens only on the day that has an extra one.
    short = [(auction, missed, total) for auction, missed, total in witness.uncovered if missed]
    if short and all(total == 25 for _, _, total in short) and len(witness.uncovered) > 1:
        auction, missed, total = short[0]
        raise InvalidInput(
            "intervals_missed", f"It bid for only {total - missed} of the {total} hours of {auction}."
        )


def _first_call(service: StrategyService, trial: Trial) -> bytes:
    turn = Turn(view=Simulation(trial.scenario).view(SEAT))
    return RemoteStrategy(service).call_for(turn).model_dump_json(exclude={"cursor"}).encode()


def _repeat(service: StrategyService, trial: Trial) -> None:
    call = _first_call(service, trial)
    if service.call(call).bids != service.call(call).bids:
        detail = "The same call got different bids the second time. Draw random numbers from view.seed."
        raise InvalidInput("not_repeatable", detail)


def _extend(service: StrategyService, trial: Trial) -> None:
    call = json.loads(_first_call(service, trial))
    for part in (call, call["view"], call["view"]["auction"]):
        part["added_later"] = True
    service.call(json.dumps(call).encode())


def _forge(service: StrategyService, trial: Trial) -> None:
    try:
        replace(service, secret=secrets.token_hex()).call(_first_call(service, trial))
    except PoolcoError as error:
        if error.code == "signature_refused":
            return
        raise
    raise InvalidInput("signature_unchecked", "It answered a call with a wrong signature. Answer 401.")
