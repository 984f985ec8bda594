"""Markets of a given age, and what each page reads as it opens on one."""

import re
from datetime import date, timedelta

from tests.dashboard.browser import Visit
from tests.iso.markets import TWO_BUS, Venue, ok, varied

PAGES = {"Market": ".network .tag", "Trader": ".reasons", "Operator": "[aria-label=Certificate] td"}
"""With the last thing that each draws."""


def aged_market(http, days, real_time):
    """A market `days` old, as the same day's auction opens. Loads differ from day to day, so prices do."""
    start = date(2026, 6, 1) - timedelta(days=days - 1)
    scenario = varied(TWO_BUS, rules={"real_time": real_time}, clock={"start": start.isoformat()})
    scenario["incidents"] = [{"kind": "load-shock", "factor": 0.8, "probability": 0.5, "planned": True}]
    venue = Venue(http, scenario)
    curves = {"G1": (300, 11.5, 18.4), "G2": (300, 11.5, 18.4), "L1": (375, 30, 0)}
    for resource, segment in curves.items():
        venue.stand(
            {
                "resource": resource,
                "segments": [dict(zip(("mw", "price", "price_end"), segment, strict=True))],
            }
        )
    while (answer := venue.post("/clock/advance", {"to": "2026-06-01T00:00:00Z"})).status_code == 202:
        pass
    ok(answer)
    return venue


def signed_in(browser, sandbox, venue):
    """With the operator's key, and a seat."""
    visit = Visit(browser, sandbox.url, f"key={venue.keys['west']}")
    visit.wait_until_loaded()
    visit.page.goto(f"{sandbox.url}/#key={sandbox.operator_key}&market={venue.id}")
    visit.page.locator(PAGES["Market"]).first.wait_for()
    return visit


def open_afresh(visit, venue, name):
    visit.page.goto("about:blank")
    visit.requests.clear()
    visit.page.goto(f"{visit.url}/#/{name.lower()}/{venue.id}")
    visit.page.locator(PAGES[name]).first.wait_for()
    visit.wait_until_loaded()


def read_on_opening(browser, sandbox, venue):
    """By page, each request to the market, and the number of rows in its answer if it is a list."""
    visit, read = signed_in(browser, sandbox, venue), {}
    for name in PAGES:
        open_afresh(visit, venue, name)
        asked = [
            r for r in visit.requests if venue.id in r.url and "/v1/" in r.url and "/stream" not in r.url
        ]
        read[name] = sorted((_shape(request.url, venue), _rows(request)) for request in asked)
    assert visit.complaints == []
    visit.context.close()
    return read


def _shape(url, venue):
    """An address without the market's own id, last event and peak hour."""
    return re.sub(r"(cursor|interval)=[^&]+", r"\1=", url.replace(venue.id, ""))


def _rows(request):
    """One job clears as many auctions as are due, so only the limit in its address bounds that list."""
    return None if "/jobs?limit=" in request.url else len(request.response().json().get("items", ()))
