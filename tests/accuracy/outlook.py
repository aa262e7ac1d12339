#!/usr/bin/python3
"""Measures a real server's forecasts, and rewrites their tables in docs/accuracy.md. --check and
the exit status are as in accuracy.py."""

import json
import math
import os
import statistics
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import accuracy
from accuracy import Bench
from live import Feed, serve
from sample import road_of, rows_of
from tables import Table

HORIZONS_S = (60, 120)
CORRIDOR_HORIZONS_S = (300, 600)
CONGESTED_KM_H = 60

Estimate = dict[str, Any]


def speed_error(bench: Bench, estimates: list[Estimate], later_s: float, truth: Path) -> float:
    """In congestion, of the estimates moved `later_s` on."""
    path = bench.scratch / "outlook.csv"
    with path.open("w") as file:
        file.write("segment,sequence,start_s,end_s,from_m,to_m,density_veh_km,flow_veh_h,"
                   "speed_km_h\n")
        for sequence, one in enumerate(estimates, 1):
            cells = list(zip(one["density_veh_km"], one["flow_veh_h"], one["speed_km_h"]))
            width = one["length_m"] / len(cells)
            lead = f"a,{sequence},{one['start_s'] + later_s},{one['end_s'] + later_s}"
            for i, (density, flow, speed) in enumerate(cells):
                file.write(f"{lead},{i * width},{(i + 1) * width},{density},{flow},{speed}\n")
    report = json.loads(bench.tailback("evaluate", path, "--truth", truth, "--json"))
    return accuracy.figures(report)[1]


def forecast_row(bench: Bench, folder: Path) -> list[str]:
    road = json.loads((folder / "case.json").read_text())
    settled: list[Estimate] = []
    ahead: dict[int, list[Estimate]] = {horizon: [] for horizon in HORIZONS_S}
    with serve(bench) as server:
        server.call("/v1/segments", {"id": "a", "length_m": road["length_m"],
                                     "lanes": road["lanes"]})
        for row in rows_of(folder / "measurements4.csv"):
            measurement = {name: value for name, value in row.items() if value} | {"segment": "a"}
            server.call("/v1/ingest", {"measurements": [measurement]})
            settled.append(server.call("/v1/segments/a/estimate"))
            step_s = round(float(row["end_s"]) - float(row["start_s"]))
            query = f"horizon_s={max(HORIZONS_S)}&step_s={step_s}"
            steps = server.call(f"/v1/segments/a/forecast?{query}")["steps"]
            for horizon, estimates in ahead.items():
                estimates.append(steps[horizon // step_s - 1]["estimates"][0])

    cells = [folder.name, "%" if folder.name.startswith(("i80", "us101")) else "km/h", "4"]
    for horizon, estimates in ahead.items():
        ours = speed_error(bench, estimates, 0, folder / "truth.csv")
        no_change = speed_error(bench, settled, horizon, folder / "truth.csv")
        text = f"{ours:.1f} / {no_change:.1f}"
        cells.append(text if ours < no_change else f"**{text}**")
    return cells


def forecast_table(bench: Bench, cases: Path) -> Table:
    names = sorted([*accuracy.PARTNERS, *accuracy.PARTNERS.values()])
    return [["Case", "Unit", "Inputs", *(f"{horizon} s ahead" for horizon in HORIZONS_S)],
            *(forecast_row(bench, bench.case(cases / name)) for name in names)]


def corridor_errors(bench: Bench, day: Path) -> list[tuple[float, float]]:
    """For each horizon: the error over that of the better baseline, and what the band covers."""
    readings = rows_of(day / "readings.csv.gz")
    measured = {(row["station"], float(row["end_s"])): float(row["speed_km_h"])
                for row in readings if row["speed_km_h"]}
    ends = [end_s for _, end_s in measured]
    misses: dict[int, list[tuple[float, ...]]] = {horizon: [] for horizon in CORRIDOR_HORIZONS_S}
    with serve(bench) as server:
        feed = Feed(server, readings, [])
        step_s = round(feed.interval_s)
        for now_s in range(round(min(ends)) + 900 - step_s, round(max(ends)) - 600, 600):
            past = {name: [measured[name, t] for t in range(now_s, now_s - 300, -step_s)
                           if (name, t) in measured] for name in feed.stations}
            scored = [(horizon, i, measured[name, now_s + horizon], past[name])
                      for horizon in misses for i, name in enumerate(feed.stations)
                      if past[name] and (name, now_s + horizon) in measured
                      and min(past[name][0], measured[name, now_s + horizon]) < CONGESTED_KM_H]
            if not scored:
                continue
            feed.until(now_s)
            steps = server.call(f"/v1/corridors/c/forecast?horizon_s=600&step_s={step_s}")["steps"]
            for horizon, i, truth, before in scored:
                estimates = steps[horizon // step_s - 1]["estimates"]
                beside, cell = (estimates[i], 0) if i < len(estimates) else (estimates[-1], -1)
                miss = beside["speed_km_h"][cell] - truth
                misses[horizon].append((miss, before[0] - truth, statistics.mean(before) - truth,
                                        abs(miss) <= 1.645 * beside["speed_sd_km_h"][cell]))
    results = []
    for rows in misses.values():
        ours, last, mean, covered = zip(*rows)
        results.append((math.hypot(*ours) / min(math.hypot(*last), math.hypot(*mean)),
                        statistics.mean(map(float, covered))))
    return results


def corridor_table(bench: Bench, folder: Path) -> Table:
    days = bench.days(folder)
    roads: dict[str, list[list[tuple[float, float]]]] = defaultdict(list)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for day, errors in zip(days, pool.map(lambda day: corridor_errors(bench, day), days)):
            roads[road_of(day)].append(errors)

    def row(name: str, group: list[list[list[tuple[float, float]]]]) -> list[str]:
        ratios = [statistics.geometric_mean(statistics.geometric_mean(day[k][0] for day in days)
                                            for days in group) for k in (0, 1)]
        covers = [statistics.mean(day[k][1] for days in group for day in days) for k in (0, 1)]
        text = "{:.2f} / {:.2f}".format(*ratios)
        return [name, f"**{text}**" if round(max(ratios), 2) > 1 else text,
                "{:.0%}, {:.0%}".format(*covers).replace("%", " %")]
    return [["Road", "Error ratio at 5 / 10 minutes", "90 % band covers"],
            *(row(name, [days]) for name, days in roads.items()), row("All", list(roads.values()))]


def measure(bench: Bench, cases: Path | None, _with_sumo: bool) -> dict[str, Table]:
    if not cases:
        return {}
    return {"corridor forecast": corridor_table(bench, cases.parent / "corridors"),
            "forecast": forecast_table(bench, cases)}


if __name__ == "__main__":
    sys.exit(accuracy.run(measure, __doc__))
