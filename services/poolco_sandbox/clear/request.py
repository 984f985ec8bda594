"""From the command's file and flags to a result."""

import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from poolco.errors import InvalidInput, from_validation
from poolco.formats.bids import read_bids
from poolco.formats.matpower import IEEE_CASES, ieee_case, read_case
from poolco.formats.profiles import read_profile
from poolco.schemas.results import Result
from poolco.schemas.rules import Rules
from poolco.schemas.tables import TableOptions
from poolco_core.arrays import Ints
from poolco_sandbox.clear.auctions import case_auction, table_auction
from poolco_sandbox.clear.display import plain
from poolco_sandbox.clear.solving import clear_auction, result_of

_CASE, _TABLE, _COMMITMENT = "a MATPOWER case", "a bids table", "a PGLib-UC file"


@dataclass(frozen=True)
class Request:
    file: Path
    rule: str | None
    flow: str
    load_profile: Path | None
    gap: float | None
    time_limit: float | None
    price_cap: float
    price_floor: float
    marginal_price: str
    secure: bool
    table: TableOptions

    @property
    def is_named_case(self) -> bool:
        return str(self.file) in IEEE_CASES and not self.file.is_file()

    @property
    def kind(self) -> str:
        kinds = {".m": _CASE, ".json": _COMMITMENT}
        return _CASE if self.is_named_case else kinds.get(self.file.suffix.lower(), _TABLE)


def answer(request: Request) -> tuple[str, Result]:
    """A title for the result, and the result. Notes and progress go to standard error."""
    rules, file = _rules(request), request.file
    if file.suffix.lower() in (".yaml", ".yml", ".toml"):
        detail = f"{file.name} looks like a scenario: give it to `poolco run`. `poolco clear` takes"
        raise InvalidInput("wrong_format", f"{detail} {_CASE}, {_TABLE} or {_COMMITMENT}.")
    title = f"{file.name}: {rules.pricing} pricing"
    if request.kind == _COMMITMENT:
        return f"{file.name}: unit commitment", _commit(file, rules)
    if request.kind == _CASE:
        case = ieee_case(str(file)) if request.is_named_case else read_case(file)
        profile = read_profile(request.load_profile, request.table) if request.load_profile else None
        auction = case_auction(case, rules.flow == "ac", profile)
        title += f", {rules.flow.upper()} flow{', N-1 secure' * request.secure}"
    else:
        bids = read_bids(file, request.table)
        profile = read_profile(request.load_profile) if request.load_profile else None
        auction = table_auction(bids, file.name, rules, profile)
    for note in auction.notes:
        print(f"Note: {plain(note)}", file=sys.stderr)
    return title, result_of(clear_auction(auction, rules, _with_progress))


def _rules(request: Request) -> Rules:
    kind, ac = request.kind, request.flow == "ac"
    pricing = request.rule or ("lmp" if kind == _CASE else "uniform")
    own_margin = request.marginal_price != "lowest-supporting"
    by_merit_order = kind == _TABLE or (kind == _CASE and pricing != "lmp" and not ac)
    conflicts = [
        (ac and kind != _CASE, f"--flow ac needs a network, and {kind} has none."),
        (request.secure and kind != _CASE, f"--secure needs a network, and {kind} has none."),
        (ac and request.secure, "--secure holds for DC flow only."),
        (ac and pricing == "uniform", "AC flow is priced by --rule lmp or --rule pay-as-bid."),
        (request.load_profile and kind == _COMMITMENT, f"--load-profile does not apply: {kind} has its own."),
        (
            own_margin and not by_merit_order,
            "--marginal-price applies only where a merit order sets the price.",
        ),
    ]
    for arises, detail in conflicts:
        if arises:
            raise InvalidInput("conflicting_options", detail)
    search = {"gap": request.gap, "time_limit_seconds": request.time_limit}
    try:
        return Rules.model_validate(
            {
                "pricing": pricing,
                "flow": request.flow,
                "security": "n-1" if request.secure else "n-0",
                "marginal_price": request.marginal_price,
                "price_floor": request.price_floor,
                "price_cap": request.price_cap,
                "commitment": {name: value for name, value in search.items() if value is not None}
                if kind == _COMMITMENT
                else None,
            }
        )
    except ValidationError as error:
        cause = from_validation(error.errors())
        flag = (cause.field or "").removeprefix("commitment.").removesuffix("_seconds").replace("_", "-")
        raise InvalidInput(cause.code, cause.detail, f"--{flag}") from None


def _commit(file: Path, rules: Rules) -> Result:
    from rich.console import Console

    from poolco.formats.pglib_uc import read_pglib_uc
    from poolco_core.coupled.pglib import clear_case

    case = read_pglib_uc(file)
    if not sys.stderr.isatty():
        return clear_case(case, rules)
    with Console(stderr=True).status("Committing units") as status:

        def progress(seconds: float, gap: float | None) -> None:
            found = "no schedule yet" if gap is None else f"within {gap:.3%} of the optimum"
            status.update(f"Committing units: {seconds:.0f} s, {found}")

        return clear_case(case, rules, progress)


def _with_progress(batches: Sequence[Ints]) -> Iterable[Ints]:
    if len(batches) == 1 or not sys.stderr.isatty():
        return batches
    from rich.console import Console
    from rich.progress import track

    return track(batches, "Clearing", console=Console(stderr=True), transient=True)
