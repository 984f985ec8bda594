"""A headless market as a reinforcement-learning environment, for PettingZoo and for Gymnasium."""

from importlib.util import find_spec

if not (find_spec("gymnasium") and find_spec("pettingzoo")):
    raise ModuleNotFoundError(
        "The environments need the `rl` extra. From Poolco's folder, run: pip install '.[rl]'"
    )

from poolco_lab.environments.parallel import MarketEnv
from poolco_lab.environments.single import SeatEnv

__all__ = ["MarketEnv", "SeatEnv"]
