import re
from pathlib import Path
from typing import get_args

from poolco.schemas.events import EventType

PAGE = (Path(__file__).parents[2] / "docs" / "api.md").read_text()
SHORT = {"/v1/markets/{market}": "M", "M/auctions/{auction}": "A", "M/participants/{participant}": "P"}


def test_the_manual_lists_every_route_and_no_other(services):
    routes = set()
    for route in services.apps["iso"].state.api_routes:
        path = route.path
        for long, short in SHORT.items():
            path = path.replace(long, short)
        if not path.startswith("/v1/iso/"):
            routes |= {f"{method} {path}" for method in route.methods}
    assert set(re.findall(r"`((?:GET|POST|PUT|DELETE) \S+)`", PAGE)) == routes


def test_the_manual_lists_every_type_of_event():
    assert [type for type in get_args(EventType) if f"`{type}`" not in PAGE] == []
