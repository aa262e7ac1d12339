"""The simulated traffic that a release's stores are written from, and a server's view of it.

A `plan` is the table `traffic` of a release.toml.
"""

import csv
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import harmonic_mean
from typing import Any
from urllib.parse import quote

from servers import PROGRAMS, Server
from surface import output

LONE_SEGMENTS = ("lone-ensemble", "lone-backstepping")
KEEP_FOR_EVER = ("--retention-hours=876000", "--coarse-days=36500")
# The most that the flag takes: eleven years.
KEEP_THE_LOG = ("--nats-retention-hours=100000", "--nats-retention-mb=16")
STATION_GAP_M = 600

Json = dict[str, Any]


def simulate(plan: Json, folder: Path) -> Json:
    """An ingest request for the roads of roads.toml. One count is impossible, for an event."""
    output(PROGRAMS / "tailback", "simulate", "--scenario", "corridor", "--out", folder)
    with (folder / "readings.csv").open() as file:
        readings = list(_readings(plan, list(csv.DictReader(file))))
    faulty = ("s1", 2, plan["stored_s"] - 3 * plan["interval_s"])
    for reading in readings:
        if (reading["station"], reading["lane"], reading["end_s"]) == faulty:
            reading["count"] = 50 * plan["interval_s"]
    request = {"readings": readings, "measurements": _measurements(plan, readings)}
    return {**request, "probes": list(_probes(readings))} if plan.get("probes") else request


def _readings(plan: Json, rows: list[Json]) -> Iterator[Json]:
    stations = list(dict.fromkeys(row["station"] for row in rows))[-4:]
    interval_s, played_s = plan["interval_s"], plan["first_s"]
    parts = defaultdict(list)
    for from_s, to_s in plan["play"]:
        for row in rows:
            if row["station"] in stations and from_s <= (start_s := float(row["start_s"])) < to_s:
                start_s = played_s + (start_s - from_s) // interval_s * interval_s
                parts[start_s, stations.index(row["station"]), int(row["lane"])].append(row)
        played_s += to_s - from_s
    for (start_s, station, lane), part in parts.items():
        reading = {"corridor": "rush", "station": f"s{station}", "lane": lane, "start_s": start_s,
                   "end_s": start_s + interval_s, "count": sum(float(r["count"]) for r in part)}
        if speeds := [float(row["speed_km_h"]) for row in part if row["speed_km_h"]]:
            reading["speed_km_h"] = round(harmonic_mean(speeds), 1)
        yield reading


def _measurements(plan: Json, readings: list[Json]) -> list[Json]:
    measurements: dict[float, Json] = {}
    for reading in readings:
        end = {"s2": "inlet", "s3": "outlet"}.get(reading["station"])
        if (end and reading["lane"] == 1 and "speed_km_h" in reading
                and reading["start_s"] >= plan.get("lone_from_s", 0)):
            measurements.setdefault(reading["start_s"], {}).update({
                "start_s": reading["start_s"], "end_s": reading["end_s"],
                f"{end}_flow_veh_h": 3 * reading["count"] * 3600 / plan["interval_s"],
                f"{end}_speed_km_h": reading["speed_km_h"]})
    return [{"segment": name, **values}
            for values in measurements.values() for name in LONE_SEGMENTS]


def _probes(readings: list[Json]) -> Iterator[Json]:
    """A vendor's means after the first station, and vehicles' reports after the second."""
    for reading in (each for each in readings if each["lane"] == 2 and "speed_km_h" in each):
        probe = {"corridor": "rush", "speed_km_h": reading["speed_km_h"]}
        if reading["station"] == "s0":
            yield {**probe, "start_s": reading["start_s"], "end_s": reading["end_s"],
                   "from_m": 0, "to_m": 200}
        if reading["station"] == "s1":
            yield {**probe, "time_s": reading["end_s"] - 5, "position_m": STATION_GAP_M + 50}


def end_of(item: Json) -> float:
    return float(item.get("end_s") or item["time_s"])


def part(request: Json, wanted: Callable[[Json], bool]) -> Json:
    return {key: list(filter(wanted, items)) for key, items in request.items()}


def split(request: Json, at_s: float, ahead_s: float = 0) -> tuple[Json, Json]:
    """What is sent up to a time, and after it. Two stations and the probes are `ahead_s` ahead."""
    def is_sent(item: Json) -> bool:
        is_ahead = "corridor" in item and item.get("station") not in ("s2", "s3")
        return end_of(item) <= at_s + is_ahead * ahead_s

    return part(request, is_sent), part(request, lambda item: not is_sent(item))


def contents(server: Server) -> Json:
    """All that a user has stored, as the API shows it."""
    segments = {segment["config"]["id"]: segment for segment in server.api("segments")["segments"]}
    return {
        "segments": {name: {key: segment[key] for key in ("config", "epoch", "sequence", "digest")}
                     for name, segment in segments.items()},
        "corridors": [corridor["config"] for corridor in server.api("corridors")["corridors"]],
        "estimates": {
            name: server.api(f"segments/{quote(name)}/history?page_size=1000")["estimates"]
            for name in segments},
        "events": server.api("events?limit=1000")["events"][::-1]}


def views(server: Server, paths: dict[str, list[str]]) -> Json:
    return {kind: {path: server.api(path) for path in each} for kind, each in paths.items()}
