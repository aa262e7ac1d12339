#!/usr/bin/python3
"""Measures jams, possible incidents and reports, and rewrites their tables in docs/accuracy.md.
--check and the exit status are as in accuracy.py."""

import math
import re
import statistics
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

import accuracy
import sumo_blockage
import sumo_corridor
from accuracy import Bench
from live import Feed, Server, serve
from sample import Row, road_of, rows_of
from tables import Table

DENSE_STATIONS_M = {"a": 1000, "c": 1400, "d": 1800, "e": 2200, "f": 2600, "b": 3000}
REPORT_LEEWAY = {"vehicle_km": 5, "vehicle_h": 5, "delay_veh_h": 15}
TAIL = re.compile(r"(\d+):(\d\d):(\d\d).* jam (\S+): .* tail at (\S+) m, in 2 min (\S+) m")


def feed_and_watch(bench: Bench, server: Server, feed: Feed) -> list[tuple[float, float]]:
    """Feeds it all. Returns how far off the tail in two minutes was, and the tail that stays."""
    segment = f"c:{feed.stations[0]}"
    out = bench.scratch / "estimates"
    out.unlink(missing_ok=True)
    with (bench.scratch / "told").open("w+") as told, subprocess.Popen(
            [bench.program, "watch", "--server", server.grpc_address, "--jams", "--from-sequence",
             "1", "--segment", segment, "--format", "json", "--out", out], stderr=told) as watcher:
        def wait_for_estimates(count: int) -> None:
            while not out.exists() or out.read_bytes().count(b"\n") < count:
                if watcher.poll() is not None:
                    sys.exit("tailback watch has ended")
                time.sleep(0.05)

        wait_for_estimates(0)
        feed.until(math.inf)
        wait_for_estimates(int(server.call(f"/v1/segments/{segment}")["sequence"]))
        watcher.terminate()
        told.seek(0)
        rows = TAIL.findall(told.read())
    tails = {(jam, 3600 * int(hours) + 60 * int(minutes) + int(seconds)): (float(now), float(ahead))
             for hours, minutes, seconds, jam, now, ahead in rows}
    return [(abs(ahead - later[0]), abs(now - later[0]))
            for (jam, time_s), (now, ahead) in tails.items()
            if (later := tails.get((jam, time_s + 120)))]


def day_figures(bench: Bench, day: Path) -> dict[str, Any]:
    with serve(bench) as server:
        misses = feed_and_watch(bench, server, Feed(server, rows_of(day / "readings.csv.gz"), []))
        jams = server.call("/v1/jams")["jams"]
        events = server.call("/v1/events?limit=1000")["events"]
        error = server.call("/v1/corridors/c")["running_error"]
    return {"jams": len(jams), "marked": sum("possible_incident" in jam for jam in jams),
            "events": sum(event["kind"].startswith("CONGESTION") for event in events),
            "misses": misses, "ratio": error["tailback_km_h"] / error["straight_line_km_h"]}


def road_row(road: str, days: list[dict[str, Any]]) -> list[str]:
    misses = [miss for day in days for miss in day["misses"]]
    tail = " / ".join(f"{statistics.mean(column):.0f}" for column in zip(*misses))
    counts = ", ".join(str(sum(day[key] for day in days)) for key in ("jams", "events"))
    return [road, str(len(days)), counts, str(sum(day["marked"] for day in days)), tail,
            f"{statistics.geometric_mean(day['ratio'] for day in days):.2f}"]


def real_table(bench: Bench, corridors: Path) -> Table:
    roads = defaultdict(list)
    for day in bench.days(corridors):
        roads[road_of(day)].append(day_figures(bench, day))
    return [["Road", "Days", "Jams, and the segments' events", "Marked as incidents",
             "Tail in 2 minutes, m: predicted / held", "Running error over the line's"],
            *(road_row(*road) for road in roads.items()),
            road_row("All", [day for days in roads.values() for day in days])]


def jams_of(bench: Bench, readings: list[Row], probes: list[Row]) -> list[Any]:
    with serve(bench) as server:
        Feed(server, readings, probes).until(math.inf)
        return list(server.call("/v1/jams")["jams"])


def incident_row(bench: Bench, seed: int) -> list[str]:
    out = bench.scratch / f"blockage{seed}"
    probes, _, blocked_s = sumo_blockage.simulate(out, seed, DENSE_STATIONS_M, duration_s=1800)
    dense = rows_of(out / "readings.csv")
    sparse = [row for row in dense if row["station"] in sumo_blockage.STATIONS_M]
    cells = [str(seed)]
    inputs: list[tuple[list[Row], list[Row]]] = [(dense, []), (sparse, probes), (sparse, [])]
    for readings, given in inputs:
        marked = [jam["possible_incident"]["since_s"] - blocked_s
                  for jam in jams_of(bench, readings, given) if "possible_incident" in jam]
        cells.append(f"{min(marked):.0f}" if marked else "**never**")
        if any(after_s < 0 for after_s in marked) or (readings is dense and not marked):
            bench.problems.append(f"seed {seed}: marked {marked} s after the blockage")
    return cells


def report_row(bench: Bench, seed: int) -> list[str]:
    out = bench.scratch / f"sumo{seed}"
    sumo_corridor.simulate(out, seed)
    free_km_h = 3.6 * sumo_corridor.SPEED_LIMIT_M_S
    with serve(bench) as server:
        bench.tailback("replay", out / "loops.xml", "--config", out / "corridor.toml",
                       "--speed", "max", "--server", server.grpc_address)
        report = server.call(f"/v1/corridors/sumo/report?free_speed_km_h={free_km_h}")
        marks = [jam["possible_incident"] for jam in server.call("/v1/jams")["jams"]
                 if "possible_incident" in jam]
    cells = [row for path in out.glob("truth-*.csv") for row in rows_of(path)]
    area = sumo_corridor.TRUTH_CELL_M / 1000 * sumo_corridor.INTERVAL_S / 3600
    km, hours = (area * sum(float(row[key]) for row in cells)
                 for key in ("flow_veh_h", "density_veh_km"))
    truth = {"vehicle_km": km, "vehicle_h": hours, "delay_veh_h": hours - km / free_km_h}
    off = {key: 100 * (report[key] / value - 1) for key, value in truth.items()}
    texts = [f"{value:+.1f}" if abs(value) <= REPORT_LEEWAY[key] else f"**{value:+.1f}**"
             for key, value in off.items()]
    return [str(seed), *texts, str(len(marks))]


def measure(bench: Bench, cases: Path | None, with_sumo: bool) -> dict[str, Table]:
    tables = {}
    if cases:
        tables["jams"] = real_table(bench, cases.parent / "corridors")
    if with_sumo:
        tables["incidents"] = [
            ["Seed", "Stations 400 m apart, s", "2 km apart, with probes, s", "2 km apart, s"],
            *(incident_row(bench, seed) for seed in (1, 2, 3))]
        tables["report"] = [
            ["Seed", "Vehicle-km, %", "Vehicle-hours, %", "Delay, %", "Marked as incidents"],
            *(report_row(bench, seed) for seed in (1, 2, 3))]
    return tables


if __name__ == "__main__":
    sys.exit(accuracy.run(measure, __doc__))
