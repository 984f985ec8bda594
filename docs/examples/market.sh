#!/bin/sh
# A whole market day with curl: create a market, bid, close the gate, and read the money.
#   POOLCO_URL=http://127.0.0.1:8000 POOLCO_OPERATOR_KEY=… sh market.sh
set -eu

call() { # KEY PATH [BODY]
  curl --silent --show-error --fail-with-body "$POOLCO_URL/v1/$2" -H "Authorization: Bearer $1" ${3:+-d "$3"}
}
pick() { # A Python expression on the JSON `it` that comes in.
  python3 -c "import json, sys; it = json.load(sys.stdin); print($1)"
}

created=$(call "$POOLCO_OPERATOR_KEY" markets '{
  "name": "curl",
  "participants": [
    {"id": "plant", "resources": [{"id": "G1", "kind": "generator", "max_mw": 150}]},
    {"id": "town", "resources": [{"id": "L1", "kind": "load", "max_mw": 120}]}]}')
market=markets/$(printf %s "$created" | pick 'it["id"]')
plant=$(printf %s "$created" | pick 'it["participants"][0]["api_key"]')
town=$(printf %s "$created" | pick 'it["participants"][1]["api_key"]')

call "$plant" "$market/auctions/day-ahead/bids" \
  '{"resource": "G1", "segments": [{"mw": 100, "price": 20}, {"mw": 50, "price": 35}]}' >/dev/null
call "$town" "$market/auctions/day-ahead/bids" \
  '{"resource": "L1", "segments": [{"mw": 120, "price": null}]}' >/dev/null
call "$POOLCO_OPERATOR_KEY" "$market/clock/advance" '{"through": "day-ahead"}' >/dev/null

call "$plant" "$market/auctions/latest/result" | pick '"Price:", it["prices"][0]["price"]'
call "$plant" "$market/auctions/latest/settlement" | pick '"Paid for the first hour:", it["items"][0]["amount"]'
