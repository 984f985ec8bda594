"""What a service's routes are written with."""

from poolco_runtime.web.call import STILL_WORKING, Call
from poolco_runtime.web.route import ANY_KEY, Router, allow

__all__ = ["ANY_KEY", "STILL_WORKING", "Call", "Router", "allow"]
