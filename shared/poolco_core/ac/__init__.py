"""AC optimal power flow. Solving one needs the `ac` extra; importing this package does not."""

from poolco_core.ac.checks import ac_checks
from poolco_core.ac.clearing import ac_dispatch, require_ac
from poolco_core.ac.reactive import Reactive

__all__ = ["Reactive", "ac_checks", "ac_dispatch", "require_ac"]
