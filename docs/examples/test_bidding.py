def test_a_cheap_offer_is_accepted(poolco_sandbox):
    market = poolco_sandbox.create_market("two-bus")
    market.bid("G1", (50, 5))
    market.clear()
    market.assert_awarded("G1", mw=50)
