"""What a sandbox costs while no one uses it."""

import tempfile
import time
from pathlib import Path

from tests.benchmarks.measure import print_table
from tests.system.stacks import Embedded

SETTLING_SECONDS, SECONDS = 10, 30


def idle(arguments):
    with tempfile.TemporaryDirectory() as folder, Embedded(Path(folder), arguments) as sandbox:
        sandbox.wait_until(lambda: "Ctrl-C" in sandbox.output())
        time.sleep(SETTLING_SECONDS)
        family = sandbox.family()
        before = sum(sum(process.cpu_times()[:2]) for process in family)
        time.sleep(SECONDS)
        share = (sum(sum(process.cpu_times()[:2]) for process in family) - before) / SECONDS
        megabytes = sum(process.memory_full_info().uss for process in family) / 1e6
    return [len(family), f"{megabytes:,.0f} MB", f"{share:.1%}", f"3 % {'met' if share < 0.03 else 'MISSED'}"]


def main():
    rows = [["With no market", *idle(["--empty"])], ["Running the demo", *idle([])]]
    print_table("An idle sandbox", ["Sandbox", "Processes", "Private memory", "Of a core", "Target"], rows)


if __name__ == "__main__":
    main()
