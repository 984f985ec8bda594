"""A whole market as pure functions: the rules that the ISO, headless runs and equilibrium searches share."""

from poolco_core.market.accounts import (
    costs_of,
    entries_of,
    ledger_lines,
    profits_of,
    statements_of,
    totals_of,
)
from poolco_core.market.bid_checks import check_bid
from poolco_core.market.bids import build_book
from poolco_core.market.conditions import conditions, seed_for
from poolco_core.market.explaining import explain
from poolco_core.market.hindsight import regret, what_if
from poolco_core.market.model import Market
from poolco_core.market.outcome import Outcome
from poolco_core.market.pipeline import run_auction
from poolco_core.market.publishing import cleared_bids, clearing_of, disclosure_of, result_of, round_of
from poolco_core.market.storing import from_bytes, to_bytes
from poolco_core.market.truthful import truthful_book
from poolco_core.market.views import awarded_mw, report_of, view_of

__all__ = [
    "Market",
    "Outcome",
    "awarded_mw",
    "build_book",
    "check_bid",
    "cleared_bids",
    "clearing_of",
    "conditions",
    "costs_of",
    "disclosure_of",
    "entries_of",
    "explain",
    "from_bytes",
    "ledger_lines",
    "profits_of",
    "regret",
    "report_of",
    "result_of",
    "round_of",
    "run_auction",
    "seed_for",
    "statements_of",
    "to_bytes",
    "totals_of",
    "truthful_book",
    "view_of",
    "what_if",
]
