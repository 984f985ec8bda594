"""The tests that between them send every kind of statement, run again on PostgreSQL."""

# ruff: noqa: F401

import pytest

from tests.iso.test_bids import (
    test_a_batch_is_placed_whole_or_not_at_all,
    test_a_bid_that_races_the_gate_is_in_the_clearing_or_was_refused,
    test_a_standing_bid_fills_the_intervals_that_have_no_other_every_day,
    venue,
)
from tests.iso.test_clock import test_an_advance_settles_each_auction_once_in_the_order_of_its_gate
from tests.iso.test_events import test_a_stream_gives_what_the_list_gives_and_resumes_after_any_event
from tests.iso.test_hindsight import test_a_what_if_clears_again_and_changes_nothing
from tests.iso.test_history import (
    nodal,
    test_history_gives_prices_volumes_and_congestion_over_a_range,
    test_tables_hold_only_the_callers_rows,
    test_the_leaderboard_adds_up_the_statements_and_shows_each_only_itself,
)
from tests.iso.test_keys import test_an_invitation_gives_one_key_though_a_retry_gets_it_again
from tests.iso.test_markets import (
    test_a_key_is_good_in_its_own_market_only,
    test_deleting_a_market_ends_its_keys_and_streams_and_leaves_no_row,
    test_the_two_bus_example_clears_and_settles_to_the_cent,
)
from tests.iso.test_trouble import test_a_fault_can_be_added_and_removed_while_the_market_runs
from tests.iso.test_turns import (
    test_a_gate_waits_for_an_outside_client_that_asks_until_it_bids_or_passes,
    test_a_turn_tells_only_what_is_new_and_only_ones_own,
    test_agents_bid_at_each_gate_and_can_be_attached_and_removed,
)
from tests.system.local import local_service


@pytest.fixture(scope="module")
def services(tmp_path_factory, postgres):
    names, folder = ["iso", "congestion", "strategy"], tmp_path_factory.mktemp("iso")
    with local_service(names, folder, database_url=postgres.create_database()) as running:
        yield running


@pytest.fixture(scope="module")
def http(services):
    with services.http() as client:
        yield client
