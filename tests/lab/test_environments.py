import subprocess
import sys

import numpy as np
import pytest

from poolco import Scenario
from poolco.errors import Conflict, InvalidInput
from tests.lab.arenas import DUOPOLY

gymnasium = pytest.importorskip("gymnasium")
pettingzoo_test = pytest.importorskip("pettingzoo.test")

from gymnasium.utils.env_checker import check_env  # noqa: E402

from poolco_lab.environments import MarketEnv, SeatEnv  # noqa: E402

AT_COST, HIGHEST = np.full(24, -1.0), np.full(24, 1.0)


def duopoly(days=2, clock=None, **rules):
    scenario = {**DUOPOLY, "rules": {**DUOPOLY["rules"], **rules}, "clock": clock or {}}
    return MarketEnv(Scenario.model_validate(scenario), ["cheap", "dear"], days=days)


@pytest.mark.filterwarnings("error")
def test_the_parallel_environment_passes_pettingzoos_checks():
    pettingzoo_test.parallel_api_test(MarketEnv("two-bus", ["west", "east"], days=2))
    pettingzoo_test.parallel_seed_test(lambda: MarketEnv("two-settlement", ["a-1", "b-1"], days=1))


@pytest.mark.filterwarnings("error")
def test_the_single_seat_passes_gymnasiums_checks():
    check_env(gymnasium.make("poolco/Seat-v0", scenario="two-settlement", seat="d-1", days=2).unwrapped)


def test_actions_are_markups_by_hour_and_rewards_are_profits():
    env = duopoly()
    first, _ = env.reset(seed=0)
    assert first["dear"].reshape(5, 24)[:, 0].tolist() == [150, 100, 1, 0, 0]

    # The dear plant asks 20 in the morning, and 60 from noon.
    seen, rewards, _, truncated, _ = env.step({"cheap": AT_COST, "dear": np.repeat([-1, 7], 12)})
    assert rewards == {"cheap": 12 * 100 * (10 + 50), "dear": 12 * 50 * 40}
    assert seen["dear"].reshape(5, 24)[3:, [0, 12]].tolist() == [[20, 60], [50, 50]]
    assert not any(truncated.values())

    assert all(env.step({"cheap": AT_COST, "dear": AT_COST})[3].values())
    assert env.agents == []
    with pytest.raises(Conflict, match="reset"):
        env.step({"cheap": AT_COST, "dear": AT_COST})


@pytest.mark.parametrize(("start", "hours"), [("2025-03-30", 23), ("2025-10-26", 25)])
def test_a_short_or_long_day_keeps_the_shape_of_actions(start, hours):
    env = duopoly(clock={"start": start, "timezone": "Europe/Berlin"}, real_time="full")
    env.reset()
    assert env.step({"cheap": AT_COST, "dear": AT_COST})[1]["cheap"] == hours * 1000


def test_only_the_last_round_of_a_sequential_auction_is_rewarded():
    env = duopoly(days=1, sequential={"rounds": 2})
    env.reset()
    _, rewards, _, _, infos = env.step({"cheap": AT_COST, "dear": HIGHEST})
    assert (rewards["cheap"], infos["cheap"]["round"]) == (0, 2)
    assert env.step({"cheap": AT_COST, "dear": AT_COST})[1]["cheap"] == 24 * 1000


def test_episodes_differ_and_one_seed_fixes_them_all():
    def rewards():
        env, earned = SeatEnv("two-settlement", "d-1", days=1), []
        for seed in (3, None):
            env.reset(seed=seed)
            earned.append(env.step(AT_COST)[1])
        return earned

    first, second = rewards()
    assert [first, second] == rewards()
    assert first != second


@pytest.mark.parametrize(
    "actions",
    [{"cheap": AT_COST}, {"cheap": AT_COST, "dear": [0]}, {"cheap": AT_COST, "dear": AT_COST * np.nan}],
)
def test_a_bad_action_is_refused_and_costs_no_step(actions):
    env = duopoly(days=1)
    env.reset()
    with pytest.raises(InvalidInput, match="action"):
        env.step(actions)
    assert env.step({"cheap": AT_COST, "dear": AT_COST})[1]["cheap"] == 24 * 1000


def test_without_the_extra_the_import_says_how_to_get_it():
    program = "import sys; sys.modules['pettingzoo'] = None; import poolco_lab.environments"
    assert (
        "pip install '.[rl]'"
        in subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stderr
    )
