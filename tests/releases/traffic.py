"""The simulated traffic that a release's stores are written from, and a server's view of it."""

import csv
import subprocess
from pathlib import Path
from typing import Any
from urllib.parse import quote

from servers import PROGRAMS, Server

INTERVAL_S = 10
# The stores hold the traffic up to here, which is in the rush hour's jam.
STORED_S = 1500
FIRST_S = 1050
LAST_S = 1800
LONE_SEGMENTS = ("lone-ensemble", "lone-backstepping")
KEEP_FOR_EVER = ("--retention-hours", "876000")

Json = dict[str, Any]


def simulate(folder: Path) -> Json:
    """An ingest request for the roads of roads.toml. One count is impossible, for an event."""
    subprocess.run([PROGRAMS / "tailback", "simulate", "--scenario", "corridor", "--out", folder],
                   check=True, capture_output=True)
    with (folder / "readings.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if FIRST_S <= float(row["start_s"]) < LAST_S]
    stations = list(dict.fromkeys(row["station"] for row in rows))[-4:]
    readings: list[Json] = [
        {"corridor": "rush", "station": f"s{stations.index(row['station'])}",
         "lane": int(row["lane"]),
         **{key: float(row[key]) for key in ("start_s", "end_s", "count", "speed_km_h")
            if row[key]}}
        for row in rows if row["station"] in stations]
    for reading in readings:
        if (reading["station"], reading["lane"]) == ("s1", 2) and reading["end_s"] == STORED_S - 30:
            reading["count"] = 500
    measurements: dict[float, Json] = {}
    for reading in readings:
        end = {"s2": "inlet", "s3": "outlet"}.get(reading["station"])
        if end and reading["lane"] == 1 and "speed_km_h" in reading:
            measurements.setdefault(reading["start_s"], {}).update({
                "start_s": reading["start_s"], "end_s": reading["end_s"],
                f"{end}_flow_veh_h": 3 * reading["count"] * 3600 / INTERVAL_S,
                f"{end}_speed_km_h": reading["speed_km_h"]})
    return {"readings": readings, "measurements": [
        {"segment": name, **values} for values in measurements.values() for name in LONE_SEGMENTS]}


def split(request: Json, in_mid_frame: bool) -> tuple[Json, Json]:
    """What a store holds, and what comes after."""
    def is_stored(item: Json) -> bool:
        early = in_mid_frame and item.get("station") in ("s0", "s1")
        return bool(item["end_s"] <= STORED_S + early * INTERVAL_S)

    return ({key: [i for i in items if is_stored(i)] for key, items in request.items()},
            {key: [i for i in items if not is_stored(i)] for key, items in request.items()})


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
