#!/usr/bin/python3
"""Measures the observer's error over time on the paper's own case, and rewrites its table in
docs/accuracy.md. --check and the exit status are as in accuracy.py."""

import statistics
import sys
from pathlib import Path

import accuracy
from accuracy import Bench
from sample import rows_of
from tables import Table

# In seconds from the start.
SPANS = [(0, 15), (15, 60), (60, 120), (120, 180), (180, 300), (300, 420), (420, 540), (540, 660),
         (660, 780)]


def measure(bench: Bench, cases: Path | None, _with_sumo: bool) -> dict[str, Table]:
    if not cases:
        return {}
    scored, fitted = (accuracy.real_case(cases / name) for name in ("i80-1715", "i80-1700"))
    config, estimates, series = (bench.scratch / name for name in ("fit.toml", "e.csv", "s.csv"))
    bench.tailback("calibrate", fitted.measurements[3], *fitted.road, "--truth", fitted.truth,
                   "--estimator", "backstepping", "--out", config)
    bench.tailback("estimate", scored.measurements[3], "--config", config, "--out", estimates)
    bench.tailback("evaluate", estimates, "--truth", scored.truth, "--series", series)
    rows = rows_of(series)

    def curve(column: str) -> list[str]:
        return ["{:.1f}".format(statistics.mean(
            float(row[column]) for row in rows if start <= float(row["start_s"]) < end))
            for start, end in SPANS]
    return {"paper": [["Seconds", *(f"{start}–{end}" for start, end in SPANS)],
                      ["Density, %", *curve("density_pct")], ["Speed, %", *curve("speed_pct")]]}


if __name__ == "__main__":
    sys.exit(accuracy.run(measure, __doc__))
