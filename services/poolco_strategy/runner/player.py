"""One attached agent: takes its turns one at a time, and saves each before it answers."""

import asyncio
import json
import logging
from dataclasses import replace
from functools import partial
from typing import Literal

from anyio import CapacityLimiter, to_thread
from pydantic import BaseModel, TypeAdapter

from poolco.errors import Forbidden, InvalidInput, PoolcoError, TooLarge
from poolco.registry import create_strategy
from poolco.schemas.bids import Bid
from poolco.schemas.markets import AgentCall, Attachment
from poolco.schemas.turns import Turn
from poolco.strategy import Strategy
from poolco_runtime.logs import log, note
from poolco_runtime.runtime import Runtime
from poolco_strategy.hosting import agent_services
from poolco_strategy.runner.iso import Iso
from poolco_strategy.store import checkpoints
from poolco_strategy.store.checkpoints import Checkpoint

_BIDS = TypeAdapter(tuple[Bid, ...])


class Answer(BaseModel):
    version: Literal[1] = 1
    bids: tuple[Bid, ...] = ()
    error: str | None = None


class Player:
    def __init__(
        self, runtime: Runtime, iso: Iso, attachment: Attachment, key: str, threads: CapacityLimiter
    ) -> None:
        self.runtime, self.iso, self.threads = runtime, iso, threads
        self.attachment, self.key = attachment, key
        self._one_at_a_time = asyncio.Lock()
        self._checkpoint = Checkpoint()
        self._strategy: Strategy | None = None
        """As it stood at the checkpoint; None if it must be built from that again."""

    async def answer(self, call: AgentCall, revision: int) -> None:
        """Bid or pass. `revision` is that of the stored checkpoint, which another replica may have moved on.

        If this turn has been played already, its answer is sent again.
        """
        turn = f"{call.auction}/{call.round}"
        async with self._one_at_a_time:
            if revision > self._checkpoint.revision:
                await self._reload()
            while self._checkpoint.turn != turn:
                await self._take_turn(call, turn)
            answer = Answer.model_validate_json(self._checkpoint.answer)
        async with self.iso.acting_as(self.key) as client:
            if answer.bids:
                try:
                    await client.place_bids(call.market, call.auction, answer.bids, round=call.round)
                    return
                except (InvalidInput, Forbidden, TooLarge) as refusal:
                    answer = Answer(error=_sentence("Its bids were refused", refusal))
            await client.pass_turn(call.market, call.auction, round=call.round, error=answer.error)

    async def _take_turn(self, call: AgentCall, name: str) -> None:
        try:
            strategy = self._strategy = self._strategy or await to_thread.run_sync(
                self._restored, abandon_on_cancel=True, limiter=self.threads
            )
        except Exception as error:
            answer = self._failure("It could not be started", error)
            self._checkpoint = replace(self._checkpoint, turn=name, answer=answer.model_dump_json())
            return
        async with self.iso.acting_as(self.key) as client:
            cursor = self._checkpoint.cursor
            turn = await client.turn(call.market, call.auction, cursor=cursor, observes=strategy.observes)
        # Until it is saved the strategy is ahead of its checkpoint, so an interruption must discard it.
        self._strategy = None
        played, kept = await to_thread.run_sync(
            self._play, strategy, turn, name, abandon_on_cancel=True, limiter=self.threads
        )
        if strategy.observes or played.state != self._checkpoint.state:
            played = replace(played, revision=played.revision + 1)
            save = partial(checkpoints.save, attachment=self.attachment.id, checkpoint=played)
            if not await self.runtime.db.write(save, quick=True):
                await self._reload()
                return
        self._checkpoint, self._strategy = played, strategy if kept else None

    async def _reload(self) -> None:
        self._strategy = None
        self._checkpoint = await self.runtime.db.read(
            partial(checkpoints.load, attachment=self.attachment.id)
        )

    def _restored(self) -> Strategy:
        strategy = create_strategy(self.attachment.agent, **agent_services(self.runtime, self.key))
        if (state := json.loads(self._checkpoint.state)) is not None:
            strategy.restore(state)
        return strategy

    def _play(self, strategy: Strategy, turn: Turn, name: str) -> tuple[Checkpoint, bool]:
        """The next checkpoint, and whether it holds the strategy's state.

        A strategy that fails has still been told the turn's reports, and is not told them again.
        """
        before = self._checkpoint
        try:
            answer = Answer(bids=_BIDS.validate_python(strategy.play(turn)))
        except Exception as error:
            answer = self._failure("It could not bid", error)
        try:
            state = json.dumps(strategy.save())
        except Exception as error:
            answer = self._failure("What it has learned could not be saved", error)
            return replace(before, turn=name, answer=answer.model_dump_json()), False
        return Checkpoint(before.revision, state, turn.cursor, name, answer.model_dump_json()), True

    def _failure(self, what: str, error: Exception) -> Answer:
        who = {"market": self.attachment.market, "participant": self.attachment.participant}
        if isinstance(error, PoolcoError):
            note(f"An agent failed: {error}", logging.WARNING, **who)
        else:
            log.warning("An agent failed.", exc_info=error, extra={"fields": who})
        return Answer(error=_sentence(what, error))


def _sentence(what: str, error: Exception) -> str:
    cause = str(error) if isinstance(error, PoolcoError) else f"{type(error).__name__}: {error}"
    return f"{what}: {cause}".replace("\0", " ").encode(errors="replace").decode()[:2000]
