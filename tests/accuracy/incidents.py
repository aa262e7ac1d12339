#!/usr/bin/python3
"""Scores the marks of possible incidents beside California 7, and rewrites their tables in
docs/accuracy.md. --check and the exit status are as in accuracy.py. SUMO's runs are kept in the
folder that TAILBACK_RUNS names, if it is set."""

import csv
import json
import os
import statistics
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import accuracy
import california
import sumo_incidents
from accuracy import Bench
from california import Alarm
from live import serve
from sample import Row, rows_of
from sumo_incidents import BLOCKED_FOR_S, LOOPS_M, PLACES, Crash
from tables import Table

# The rules were chosen on seeds below 20.
SEEDS = range(101, 111)
SPACINGS_M = (500, 1000, 2000)
REAL_SETS = {"The 25 corridor days": "corridors/*",
             "I-24, three July mornings": "corridors-more/us-i24w-radar-2024-*",
             "Work zones, four days": "corridors-more/*-works-*",
             "cz-d0, a month": "weeks/cz-d0-*", "us-i405n, 22 working days": "weeks/us-i405n-*",
             "us-i80e-works, 53 days": "weeks/us-i80e-*"}
CRASH_DAY = "corridors-more/us-i24w-radar-2023-10-26"
NEAR_REAL_CRASH_M = 500


def marks_in(bench: Bench, readings: Path, *flags: object) -> list[Any]:
    """All that were set, withdrawn or not."""
    with serve(bench) as server:
        bench.tailback("replay", readings, "--speed", "max", "--server", server.grpc_address,
                       *flags)
        jams = server.call("/v1/jams?limit=1000")["jams"]
    return [jam[key] for jam in jams for key in ("possible_incident", "withdrawn_incident")
            if key in jam]


def as_alarms(marks: list[Any]) -> list[Alarm]:
    return [Alarm(mark["since_s"], mark["position_m"]) for mark in marks]


def rival_alarms(readings: list[Row]) -> list[Alarm]:
    return california.alarms(california.occupancies(readings))


def hundred_km_days(readings: list[Row]) -> float:
    places = {float(row["position_m"]) for row in readings}
    intervals = {float(row["start_s"]): float(row["end_s"]) for row in readings}
    seconds = sum(end_s - start_s for start_s, end_s in intervals.items())
    return (max(places) - min(places)) / 100_000 * seconds / 86400


def thinned(readings: list[Row], seed: int, spacing_m: int) -> list[Row]:
    last_m = LOOPS_M[-1 - seed // 2 % 4]
    places = {str(place) for place in range(last_m, 0, -spacing_m)}
    return [row for row in readings if row["position_m"] in places]


def delay_s(alarms: list[Alarm], crash: Crash, spacing_m: int) -> float | None:
    return min((alarm.time_s - crash.start_s for alarm in alarms
                if 0 < alarm.time_s - crash.start_s <= BLOCKED_FOR_S
                and abs(alarm.position_m - crash.position_m) <= spacing_m), default=None)


def detection_text(delays_s: list[float | None]) -> str:
    found = [delay for delay in delays_s if delay is not None]
    return f"{len(found)}, {statistics.median(found) / 60:.1f}" if found else "0"


def simulated_table(bench: Bench) -> Table:
    folder = Path(os.environ.get("TAILBACK_RUNS", bench.scratch))
    # By spacing, place and method.
    delays_s = defaultdict(list)
    false_alarms: dict[tuple[int, int], int] = defaultdict(int)
    for seed in SEEDS:
        for place, run in sumo_incidents.runs_of(folder, seed).items():
            for spacing_m in SPACINGS_M:
                readings = thinned(run.readings, seed, spacing_m)
                with (path := bench.scratch / "readings.csv").open("w") as file:
                    writer = csv.DictWriter(file, list(readings[0]))
                    writer.writeheader()
                    writer.writerows(readings)
                both = as_alarms(marks_in(bench, path)), rival_alarms(readings)
                for method, alarms in enumerate(both):
                    delay = delay_s(alarms, run.crash, spacing_m) if run.crash else None
                    delays_s[spacing_m, place, method].append(delay)
                    false_alarms[spacing_m, method] += 0 if run.crash else len(alarms)
    return [["Stations apart", "Method", "In free flow", "At the tail", "Inside the jam",
             "Marks without a crash"],
            *([f"{spacing_m} m", name,
               *(detection_text(delays_s[spacing_m, place, method]) for place in PLACES),
               str(false_alarms[spacing_m, method])]
              for spacing_m in SPACINGS_M
              for method, name in enumerate(("Tailback", "California 7")))]


def real_row(bench: Bench, name: str, folders: list[Path]) -> list[str]:
    marks = []
    rivals, exposure = 0, 0.0
    for folder in folders:
        readings = folder / "readings.csv.gz"
        # A single day is on its own clock, and has no usual day.
        case = json.loads((folder / "case.json").read_text())
        zone = ["--time-zone", case["time_zone"]] if case.get("days", 1) > 1 else []
        marks += marks_in(bench, readings, *zone)
        rows = rows_of(readings)
        rivals += len(rival_alarms(rows))
        exposure += hundred_km_days(rows)
    withdrawn = sum("withdrawn_s" in mark for mark in marks)
    return [name, f"{100 * exposure:.0f}", f"{len(marks)}, {withdrawn}",
            f"{len(marks) / exposure:.1f}", f"{rivals / exposure:.1f}"]


def crash_table(bench: Bench, day: Path) -> Table:
    [logged] = rows_of(day / "incidents.csv")
    table = [["Method", "Minutes after the report", "Metres from it", "Other marks that morning"]]
    for name, alarms in {
            "Tailback, totals": as_alarms(marks_in(bench, day / "readings.csv.gz")),
            "Tailback, lanes": as_alarms(marks_in(bench, day / "lanes.csv.gz")),
            "California 7": rival_alarms(rows_of(day / "lanes.csv.gz"))}.items():
        offsets = sorted((alarm.time_s - float(logged["start_s"]),
                          abs(alarm.position_m - float(logged["position_m"]))) for alarm in alarms)
        near = [(late_s, off_m) for late_s, off_m in offsets
                if abs(late_s) <= BLOCKED_FOR_S and off_m <= NEAR_REAL_CRASH_M][:1]
        cells = [f"{near[0][0] / 60:+.1f}", f"{near[0][1]:.0f}"] if near else ["never", ""]
        table.append([name, *cells, str(len(alarms) - len(near))])
    return table


def measure(bench: Bench, cases: Path | None, with_sumo: bool) -> dict[str, Table]:
    tables = {}
    if cases:
        tables["real crash"] = crash_table(bench, cases.parent / CRASH_DAY)
        tables["real marks"] = [
            ["Days", "Km-days", "Marks, and those withdrawn", "For each 100 km and day",
             "California 7, likewise"],
            *(real_row(bench, name, sorted(cases.parent.glob(pattern)))
              for name, pattern in REAL_SETS.items())]
    if with_sumo:
        tables["crashes"] = simulated_table(bench)
    return tables


if __name__ == "__main__":
    sys.exit(accuracy.run(measure, __doc__))
