"""The routes that run a market, most of which need the operator's key."""

from collections.abc import Iterable
from datetime import datetime

from poolco.client.conversation import Caller, Conversation, Document, path, request
from poolco.client.route import route
from poolco.client.trading import in_auction
from poolco.schemas.base import AuctionKind
from poolco.schemas.designs import Right
from poolco.schemas.markets import (
    ActiveFault,
    Attachment,
    ClockState,
    CreatedMarket,
    Invitation,
    IssuedKey,
    Key,
    MarketSummary,
    ScheduledIncident,
    Seat,
    Standing,
)
from poolco.schemas.monitoring import MonitoringReport
from poolco.schemas.resources import Agent, Participant
from poolco.schemas.results import Auction
from poolco.schemas.scenario import Scenario
from poolco.schemas.trouble import Fault, Incident


def _of(market: str, participant: str, *rest: str) -> str:
    return path("markets", market, "participants", participant, *rest)


class Operating(Caller):
    @route
    def create_market(self, scenario: Scenario | Document) -> Conversation[CreatedMarket]:
        """The answer holds each participant's key, which is shown only this once."""
        return self._one(CreatedMarket, request("POST", path("markets"), scenario))

    @route
    def markets(self) -> Conversation[list[MarketSummary]]:
        return self._all(MarketSummary, request("GET", path("markets")))

    @route
    def scenario(self, market: str) -> Conversation[Scenario]:
        return self._one(Scenario, request("GET", path("markets", market, "scenario")))

    @route
    def delete_market(self, market: str) -> Conversation[None]:
        return self._nothing(request("DELETE", path("markets", market)))

    @route
    def export_market(self, market: str) -> Conversation[bytes]:
        """The file that `poolco replay` recomputes."""
        return self._bytes(request("GET", path("markets", market, "export")))

    @route
    def advance(
        self,
        market: str,
        to: datetime | str | None = None,
        *,
        through: AuctionKind | None = None,
        timeout: float | None = None,
    ) -> Conversation[ClockState]:
        """Move the clock to an instant, through the next gate of a kind, or else to the very next gate.

        It returns once all that is due by then is settled.
        """
        sent = request("POST", path("markets", market, "clock", "advance"), {"to": to, "through": through})
        return self._finished(ClockState, sent, timeout)

    @route
    def pause(self, market: str) -> Conversation[ClockState]:
        return self._one(ClockState, request("POST", path("markets", market, "clock", "pause")))

    @route
    def resume(self, market: str, *, speed: float | None = None) -> Conversation[ClockState]:
        """Set the clock running, at `speed` market seconds a second."""
        return self._one(
            ClockState, request("POST", path("markets", market, "clock", "resume"), {"speed": speed})
        )

    @route
    def close_round(
        self, market: str, auction: str, *, timeout: float | None = None
    ) -> Conversation[Auction]:
        """End the open round of a sequential auction, and wait until it is cleared."""
        return self._finished(Auction, request("POST", in_auction(market, auction, "rounds")), timeout)

    @route
    def retry_auction(self, market: str, auction: str) -> Conversation[Auction]:
        return self._one(Auction, request("POST", in_auction(market, auction, "retry")))

    @route
    def reopen_auction(self, market: str, auction: str) -> Conversation[Auction]:
        """Open a failed auction for bids again."""
        return self._one(Auction, request("POST", in_auction(market, auction, "reopen")))

    @route
    def monitor(
        self, market: str, auction: str, *, timeout: float | None = None
    ) -> Conversation[MonitoringReport]:
        """Concentration, pivotal suppliers, markups, and conduct and impact tests."""
        return self._finished(
            MonitoringReport, request("POST", in_auction(market, auction, "monitoring")), timeout
        )

    @route
    def add_participant(self, market: str, participant: Participant | Document) -> Conversation[Seat]:
        return self._one(Seat, request("POST", path("markets", market, "participants"), participant))

    @route
    def keys(self, market: str, participant: str) -> Conversation[list[Key]]:
        return self._all(Key, request("GET", _of(market, participant, "keys")))

    @route
    def add_key(self, market: str, participant: str) -> Conversation[IssuedKey]:
        return self._one(IssuedKey, request("POST", _of(market, participant, "keys")))

    @route
    def rotate_key(self, market: str, participant: str, key_id: str) -> Conversation[IssuedKey]:
        return self._one(IssuedKey, request("POST", _of(market, participant, "keys", key_id, "rotate")))

    @route
    def revoke_key(self, market: str, participant: str, key_id: str) -> Conversation[None]:
        return self._nothing(request("DELETE", _of(market, participant, "keys", key_id)))

    @route
    def invite(self, market: str, participant: str, *, hours: float = 168) -> Conversation[Invitation]:
        return self._one(
            Invitation, request("POST", _of(market, participant, "invitations"), {"hours": hours})
        )

    @route
    def accept_invitation(self, token: str) -> Conversation[IssuedKey]:
        """Needs no key."""
        return self._one(IssuedKey, request("POST", path("invitations", "accept"), {"token": token}))

    @route
    def attach_agent(
        self, market: str, participant: str, agent: Agent | Document
    ) -> Conversation[Attachment]:
        return self._one(Attachment, request("PUT", _of(market, participant, "agent"), agent))

    @route
    def remove_agent(self, market: str, participant: str) -> Conversation[None]:
        return self._nothing(request("DELETE", _of(market, participant, "agent")))

    @route
    def add_incident(self, market: str, incident: Incident | Document) -> Conversation[ScheduledIncident]:
        return self._one(ScheduledIncident, request("POST", path("markets", market, "incidents"), incident))

    @route
    def incidents(self, market: str) -> Conversation[list[ScheduledIncident]]:
        return self._all(ScheduledIncident, request("GET", path("markets", market, "incidents")))

    @route
    def end_incident(self, market: str, incident_id: str) -> Conversation[None]:
        return self._nothing(request("DELETE", path("markets", market, "incidents", incident_id)))

    @route
    def add_fault(self, market: str, fault: Fault | Document) -> Conversation[ActiveFault]:
        return self._one(ActiveFault, request("POST", path("markets", market, "faults"), fault))

    @route
    def faults(self, market: str) -> Conversation[list[ActiveFault]]:
        return self._all(ActiveFault, request("GET", path("markets", market, "faults")))

    @route
    def remove_fault(self, market: str, fault_id: str) -> Conversation[None]:
        return self._nothing(request("DELETE", path("markets", market, "faults", fault_id)))

    @route
    def allocate_rights(self, market: str, rights: Iterable[Right | Document]) -> Conversation[list[Right]]:
        return self._all(Right, request("POST", path("markets", market, "rights"), {"rights": list(rights)}))

    @route
    def rights(self, market: str) -> Conversation[list[Right]]:
        return self._all(Right, request("GET", path("markets", market, "rights")))

    @route
    def leaderboard(self, market: str) -> Conversation[list[Standing]]:
        return self._all(Standing, request("GET", path("markets", market, "leaderboard")))
