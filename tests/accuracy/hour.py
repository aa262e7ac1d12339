#!/usr/bin/python3
"""Measures a real server's forecasts of the next hour over weeks of a road, and rewrites their
table in docs/accuracy.md. --check and the exit status are as in accuracy.py."""

import json
import math
import os
import statistics
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import accuracy
from accuracy import Bench
from live import Feed, serve
from sample import Row, road_of, rows_of
from tables import Table

STEP_S = 300
MINUTES = (15, 30, 60)
QUANTITIES = ("speed_km_h", "flow_veh_h")
SAMPLE_DAYS = 4

# By station, and the start of five minutes.
Series = dict[tuple[str, float], float]


def means_and_usual(readings: list[Row], quantity: str, zone: ZoneInfo) -> tuple[Series, Series]:
    """The usual value is the mean of the earlier working days, or weekend days, at that time."""
    parts = defaultdict(list)
    for row in readings:
        if row[quantity]:
            start_s = float(row["start_s"]) // STEP_S * STEP_S
            parts[row["station"], start_s].append(float(row[quantity]))
    means = {key: statistics.fmean(values) for key, values in sorted(parts.items())}
    earlier: dict[tuple[object, ...], list[float]] = defaultdict(list)
    usual = {}
    for (station, start_s), mean in means.items():
        local = datetime.fromtimestamp(start_s, zone)
        days = earlier[station, local.weekday() >= 5, local.hour, local.minute]
        if days:
            usual[station, start_s] = statistics.fmean(days)
        days.append(mean)
    return means, usual


def road_row(bench: Bench, folder: Path) -> list[str]:
    zone = json.loads((folder / "case.json").read_text())["time_zone"]
    readings = rows_of(folder / "readings.csv.gz")
    first_s = min(float(row["start_s"]) for row in readings)
    if bench.is_sample:
        readings = [row for row in readings
                    if float(row["start_s"]) < first_s + SAMPLE_DAYS * 86400]
    last_s = max(float(row["end_s"]) for row in readings)
    series = {name: means_and_usual(readings, name, ZoneInfo(zone)) for name in QUANTITIES}
    misses = defaultdict(list)
    covered = []
    with serve(bench) as server:
        feed = Feed(server, readings, [], time_zone=zone)
        for now_s in range(round((first_s + last_s) / 7200) * 3600, round(last_s) - 3600, 3600):
            feed.until(now_s)
            steps = server.call(f"/v1/corridors/c/forecast?horizon_s=3600&step_s={STEP_S}")["steps"]
            if steps[0]["estimates"][0]["start_s"] != now_s:
                continue
            for minutes in MINUTES:
                estimates = steps[60 * minutes // STEP_S - 1]["estimates"]
                for i, station in enumerate(feed.stations):
                    beside, cell = (estimates[i], 0) if i < len(estimates) else (estimates[-1], -1)
                    then, now = (station, beside["start_s"]), (station, now_s - STEP_S)
                    for name, (means, usual) in series.items():
                        if then not in usual or now not in means:
                            continue
                        miss = beside[name][cell] - means[then]
                        misses[name, minutes].append(
                            (miss, means[now] - means[then], usual[then] - means[then]))
                        if name == "speed_km_h":
                            covered.append(abs(miss) <= 1.645 * beside["speed_sd_km_h"][cell])

    def cell_text(name: str) -> str:
        errors = [[math.hypot(*each) for each in zip(*misses[name, m])] for m in MINUTES]
        ratios = [ours / min(rivals) for ours, *rivals in errors]
        text = " / ".join(f"{ratio:.2f}" for ratio in ratios)
        return f"**{text}**" if round(max(ratios), 2) > 1 else text
    return [road_of(folder), *map(cell_text, QUANTITIES), f"{100 * statistics.mean(covered):.0f} %"]


def measure(bench: Bench, cases: Path | None, _with_sumo: bool) -> dict[str, Table]:
    if not cases:
        return {}
    weeks = sorted(path.parent for path in cases.parent.glob("weeks/*/readings.csv.gz"))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        rows = list(pool.map(lambda folder: road_row(bench, folder), weeks))
    return {"hour": [["Road", "Speed at 15 / 30 / 60 minutes", "Flow", "Speed's band covers"],
                     *rows]}


if __name__ == "__main__":
    sys.exit(accuracy.run(measure, __doc__))
