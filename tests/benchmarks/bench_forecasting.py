"""The default model on the open benchmark of Lago, Marcjasz, De Schutter and Weron (2021).

Runs `poolco forecast backtest` as a user would, and scores the file that it writes.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from poolco_forecasting.scores import diebold_mariano
from tests.benchmarks.measure import duration, print_table, reference_data

TEST_DAYS = 728
MOST_SECONDS, MOST_MB = 15 * 60, 2000


def run(file, columns, out):
    """Wall seconds, CPU seconds and the process's peak memory in MB."""
    target, *known = columns
    command = [sys.executable, "-m", "poolco_sandbox", "forecast", "backtest", file, "--target", target]
    command += ["--test-days", str(TEST_DAYS), "--out", out, *(f"--known={name}" for name in known)]
    command += [f"--quantile={level}" for level in (0.025, 0.1, 0.9, 0.975)]
    started = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"The backtest of {file} failed.")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, megabytes


def main():
    accuracy, cost = [], []
    for market in ("NP", "PJM"):
        file = reference_data() / "prices" / f"{market}.csv"
        data = pd.read_csv(file, index_col=0, skipinitialspace=True)
        published = pd.read_csv(file.with_stem(f"{market}_published_forecasts"), index_col=0)
        with tempfile.TemporaryDirectory() as folder:
            seconds, cpu_seconds, megabytes = run(file, data.columns, out := Path(folder, "out.csv"))
            ours = pd.read_csv(out, index_col=0)
        assert ours.index.equals(published.index), "The forecasts are not for the benchmark's hours."
        actual = data.iloc[:, 0].loc[ours.index]
        errors, day = (actual - ours["forecast"]).to_numpy(), np.arange(len(ours)) // 24
        row = [market, f"{np.abs(errors).mean():.3f}"]
        for name in ("LEAR Ensemble", "DNN Ensemble"):
            theirs = (actual - published[name]).to_numpy()
            test = diebold_mariano(("Poolco", name), (errors, theirs), day)
            verdict = "beaten" if test.mae_difference < 0 else "NOT BEATEN"
            row.append(f"{np.abs(theirs).mean():.3f}, {verdict}, p = {test.p_value:.1g}")
        for low, high in (("q0.1", "q0.9"), ("q0.025", "q0.975")):
            row.append(f"{100 * actual.between(ours[low], ours[high]).mean():.1f} %")
        accuracy.append(row)
        verdict = "met" if seconds <= MOST_SECONDS and megabytes <= MOST_MB else "MISSED"
        cost.append([market, duration(seconds), duration(cpu_seconds), f"{megabytes:,.0f} MB", verdict])
    columns = ["Market", "MAE", "LEAR ensemble", "DNN ensemble", "In 80 %", "In 95 %"]
    print_table(f"Day-ahead prices, the last {TEST_DAYS} days", columns, accuracy)
    print_table("One backtest", ["Market", "Time", "CPU", "Peak", "15 minutes and 2 GB"], cost)


if __name__ == "__main__":
    main()
