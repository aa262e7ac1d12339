"""Simulates a broken-down vehicle in one of two lanes, midway between stations 2 km apart."""

import random
import re
from collections import defaultdict
from pathlib import Path

from sumo_corridor import drive, element, run, write_csv

STATIONS_M = {"a": 1000, "b": 3000}
LENGTH_M = 3300
INTERVAL_S = 30
CELL_M = 50
FLOW_VEH_H = 2800
REPORTING_SHARE = 0.03
REPORT_EVERY_S = 5
GPS_ERROR_M = 5

Field = dict[float, list[tuple[float, float]]]


def build(out: Path, duration_s: int) -> None:
    out.mkdir(parents=True)
    (out / "nodes.xml").write_text(
        element("nodes", *(element("node", id=x, x=x, y=0) for x in (0, LENGTH_M))))
    (out / "edges.xml").write_text(
        element("edges", element("edge", id="road", from_=0, to=LENGTH_M, numLanes=2, speed=30)))
    run(out, "netconvert -n nodes.xml -e edges.xml -o net.xml")
    breakdown = element("stop", lane="road_0", endPos=sum(STATIONS_M.values()) / 2, duration=9000)
    (out / "routes.xml").write_text(element(
        "routes", element("vType", id="car", tau=1.1, speedDev=0.1),
        element("route", id="all", edges="road"),
        element("flow", id="car", route="all", type="car", begin=0, end=duration_s,
                period=f"exp({FLOW_VEH_H / 3600:.4f})", departLane="free", departSpeed="max"),
        element("vehicle", breakdown, id="broken", route="all", depart=400, departSpeed="max")))
    (out / "equipment.xml").write_text(element("additional"))


def simulate(out: Path, seed: int, stations_m: dict[str, int] = STATIONS_M, duration_s: int = 1200,
             ) -> tuple[list[dict[str, str]], Field, float]:
    """Writes readings.csv. Returns the probes, the true speeds, and when the lane was blocked."""
    build(out, duration_s)
    drive(out, f"--end {duration_s} --seed {seed} --fcd-output fcd.xml "
               "--fcd-output.attributes speed,pos")
    draw = random.Random(seed)
    reports: dict[str, int | None] = {"broken": None}
    last: dict[str, float] = {}
    probes = []
    passed = defaultdict(list)
    seen = defaultdict(list)
    time_s, blocked_s = 0, float(duration_s)
    first_m, last_m = STATIONS_M.values()
    for line in (out / "fcd.xml").read_text().splitlines():
        if "<timestep" in line:
            time_s = round(float(line.split('"')[1]))
        if not (found := re.search(r'id="([^"]+)" speed="([^"]+)" pos="([^"]+)"', line)):
            continue
        name, speed_km_h, position_m = found[1], 3.6 * float(found[2]), float(found[3])
        end_s = (time_s // INTERVAL_S + 1) * INTERVAL_S
        if name not in reports:
            is_probe = draw.random() < REPORTING_SHARE
            reports[name] = draw.randrange(REPORT_EVERY_S) if is_probe else None
        if name == "broken" and speed_km_h == 0 and position_m > first_m:
            blocked_s = min(blocked_s, time_s)
        for station, station_m in stations_m.items():
            if last.get(name, 0) < station_m <= position_m:
                passed[station, end_s].append(speed_km_h)
        last[name] = position_m
        if name == "broken" or not first_m + 30 < position_m < last_m - 30:
            continue
        seen[end_s, position_m // CELL_M].append(speed_km_h)
        if time_s % REPORT_EVERY_S == reports[name]:
            probes.append({"vehicle": name, "time_s": str(time_s),
                           "speed_km_h": f"{speed_km_h:.1f}",
                           "position_m": f"{draw.gauss(position_m, GPS_ERROR_M):.0f}"})
    header = "corridor,station,position_m,lanes,start_s,end_s,count,speed_km_h"
    write_csv(out / "readings.csv", header, (
        ["c", station, station_m, 2, end_s - INTERVAL_S, end_s, len(speeds),
         sum(speeds) / len(speeds) if speeds else ""]
        for end_s in range(INTERVAL_S, duration_s + 1, INTERVAL_S)
        for station, station_m in stations_m.items() for speeds in [passed[station, end_s]]))
    truth: Field = defaultdict(list)
    for (end_s, cell), speeds in seen.items():
        truth[end_s].append(((cell + 0.5) * CELL_M, sum(speeds) / len(speeds)))
    return probes, truth, blocked_s
