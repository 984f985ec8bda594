"""An outside bidder: follows a market's events, offers at cost plus 10 %, and prints what it earns.

POOLCO_URL=http://127.0.0.1:8000 POOLCO_KEY=… python bidder.py
"""

import os

from poolco import Client, cost_bids
from poolco.errors import Conflict


def offer(client, market, auction):
    try:
        view = client.turn(market, auction, observes=()).view
        bids = [bid for outlook in view.resources for bid in cost_bids(view, outlook, markup=1.1)]
        client.place_bids(market, auction, bids)
        print(f"{auction}: bid placed", flush=True)
    except Conflict:
        print(f"{auction}: too late", flush=True)


with Client(os.environ["POOLCO_URL"], os.environ["POOLCO_KEY"]) as client:
    market = client.me().market
    now = client.clock(market).last_event
    for auction in client.auctions(market, status="open", kind="day-ahead"):
        offer(client, market, auction.id)

    for event in client.follow(market, after=now):
        if event.type == "market.finished":
            break
        if event.type == "auction.opened" and event.data["kind"] == "day-ahead":
            offer(client, market, event.auction)
        if event.type == "auction.settled" and event.data["kind"] == "day-ahead":
            paid = sum(entry.amount for entry in client.settlement(market, event.auction))
            print(f"{event.auction}: paid {paid}", flush=True)
