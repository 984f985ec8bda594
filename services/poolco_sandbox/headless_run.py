"""A headless run in the terminal: a progress bar, and then what it came to."""

from pathlib import Path

from rich import box
from rich.console import Console
from rich.progress import track
from rich.table import Table
from rich.text import Text

from poolco.schemas.scenario import Scenario
from poolco_lab.headless import Simulation
from poolco_lab.headless.files import write_run
from poolco_lab.headless.report import STANDING_COLUMNS, facts_of, standing_rows
from poolco_runtime.settings import load_settings
from poolco_sandbox.clear.display import plain

_MOST_ROWS = 20


def run(scenario: Scenario, seed: int | None, days: int | None, folder: Path) -> None:
    simulation = Simulation(scenario, seed=seed, days=days, strategy_hosts=load_settings().strategy_hosts)
    market, errors = simulation.market, Console(stderr=True)
    if idle := [p.id for p in market.scenario.participants if p.resources and p.agent is None]:
        named = ", ".join(map(plain, idle[:5])) + (f" and {len(idle) - 5:,} more" if len(idle) > 5 else "")
        note = f"Note: with no `agent`, such as {{strategy: truthful}}, these make no bids: {named}."
        errors.print(Text(note), soft_wrap=True)
    total = simulation.auction_count()
    outcomes = track(
        simulation, "Clearing", total, console=errors, transient=True, disable=not errors.is_terminal
    )
    result = write_run(market, outcomes, folder)

    console = Console()
    span = f"{market.timeline.first_day} to {market.timeline.last_day}, seed {market.scenario.seed}"
    console.print(Text(f"{plain(scenario.name)}: {span}\n", style="bold"))
    facts = Table.grid(padding=(0, 2))
    facts.add_column()
    facts.add_column(justify="right")
    for label, value in facts_of(result).items():
        facts.add_row(f" {label}", value)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for number, column in enumerate(STANDING_COLUMNS):
        table.add_column(column, justify="left" if number < 2 else "right", overflow="fold")
    for name, agent, *figures in standing_rows(result, _MOST_ROWS):
        table.add_row(Text(plain(name)), Text(plain(agent)), *(f"{figure:z,.2f}" for figure in figures))
    console.print(facts, "", table)
    if len(result.standings) > _MOST_ROWS:
        console.print(f" … and {len(result.standings) - _MOST_ROWS:,} more", style="dim")
    console.print(Text(f"\nThe tables are in {folder}. Open {folder / 'report.html'}."), soft_wrap=True)
