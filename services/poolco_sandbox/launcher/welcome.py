"""What `poolco up` prints: where things are, the keys, and commands that work as they stand."""

import json
import shlex
from urllib.parse import urlencode

from poolco.schemas.markets import MarketDescription, PublicParticipant, PublicResource
from poolco_runtime.settings import Settings
from poolco_sandbox.launcher.seats import OpenMarket

_SEATS_SHOWN = 10


def welcome(settings: Settings, market: OpenMarket | None) -> str:
    given = settings.operator_key is not None
    lines = [
        f"Poolco is running at {settings.url}",
        "",
        f"Open the dashboard: {_link(settings, None if given else settings.operator_secret, market)}",
        "",
        f"  API           {settings.url}/docs",
        f"  Data          {settings.data.resolve()}",
        f"  Operator key  {'as set in POOLCO_OPERATOR_KEY' if given else settings.operator_secret}",
    ]
    if market:
        lines += ["", *_market(settings, market)]
    return "\n".join([*lines, "", "Press Ctrl-C to stop. Start again with the same --data to resume."])


def _link(settings: Settings, key: str | None, market: OpenMarket | None = None) -> str:
    """A key travels in the fragment, which a browser sends to no server."""
    parts = {"key": key} | ({"market": market.description.id} if market else {})
    return f"{settings.url}/#{urlencode(parts)}" if key else f"{settings.url}/"


def _seat(settings: Settings, name: str, key: str) -> list[str]:
    return [f"  Free seat {name}, with the key {key}", f"    Its own dashboard: {_link(settings, key)}"]


def _market(settings: Settings, market: OpenMarket) -> list[str]:
    about, keys = market.description, market.keys
    clock = f"runs at {about.clock.speed:g} times real time" if about.running else "moves when you advance it"
    lines = [
        f"Market {about.id} ({about.name}) is {'resumed' if market.resumed else 'open'}. Its clock {clock}."
    ]
    free = [seat for seat in about.participants if not seat.automated and seat.id in keys]
    lines += [line for seat in free[:_SEATS_SHOWN] for line in _seat(settings, seat.id, keys[seat.id])]
    if len(free) > _SEATS_SHOWN:
        lines.append(f"  and {len(free) - _SEATS_SHOWN} more, whose keys the operator can issue.")
    units = [(seat, unit) for seat in free for unit in seat.resources if unit.kind == "generator"]
    if units:
        seat, unit = units[0]
        lines += _first_bid(settings, about, seat, unit, keys[seat.id])
    return lines


def _first_bid(
    settings: Settings, market: MarketDescription, seat: PublicParticipant, unit: PublicResource, key: str
) -> list[str]:
    """A standing bid is good at any hour, and a price-taker's offer is accepted whenever anything is."""
    url = f"{settings.url}/v1/markets/{market.id}"
    price = min(max(0, market.rules.price_floor), market.rules.price_cap)
    bid = {"resource": unit.id, "segments": [{"mw": unit.max_mw, "price": price}]}
    lines = [
        "",
        f"As {seat.id}, offer {unit.id} in every day-ahead auction, at whatever price it clears:",
    ]
    lines.append(_curl(f"{url}/standing-bids/day-ahead", key, bid))
    if market.running:
        day = 86_400 / market.clock.speed
        wait = f"{day:.0f} seconds" if day < 120 else f"{day / 60:.0f} minutes"
        lines += ["", f"A day-ahead auction clears every {wait}. To skip ahead to the next one:"]
    else:
        lines += ["", "As the operator, move the clock through the next day-ahead auction:"]
    operator = "$POOLCO_OPERATOR_KEY" if settings.operator_key else settings.operator_secret
    lines.append(_curl(f"{url}/clock/advance", operator, {"through": "day-ahead"}))
    lines += ["", "Then read the award, and the payment:"]
    return lines + [
        _curl(f"{url}/auctions/latest-day-ahead/{part}", key) for part in ("result", "settlement")
    ]


def _curl(url: str, key: str, body: object = None) -> str:
    """`key` is a generated key or the name of a variable, which the double quotes let the shell expand."""
    data = "" if body is None else f" -d {shlex.quote(json.dumps(body))}"
    return f'  curl {shlex.quote(url)} -H "Authorization: Bearer {key}"{data}'
