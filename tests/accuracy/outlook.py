#!/usr/bin/python3
"""Measures a real server's forecasts and travel times, and rewrites their tables in
docs/accuracy.md. --check and the exit status are as in accuracy.py."""

import csv
import http.client
import json
import re
import statistics
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import accuracy
import sumo_corridor
from accuracy import Bench, Table

HORIZONS_S = (60, 120)
# A trip that takes this many times the free travel time has met a queue.
CONGESTED_SLOWDOWN = 1.5

Estimate = dict[str, Any]


class Server:
    def __init__(self, grpc_address: str, http_address: str) -> None:
        self.grpc_address = grpc_address
        self.connection = http.client.HTTPConnection(http_address)

    def call(self, path: str, body: object = None) -> Any:
        self.connection.request("POST" if body else "GET", path, json.dumps(body) if body else None)
        response = self.connection.getresponse()
        answer = json.load(response)
        if response.status != 200:
            sys.exit(f"{path}: {answer}")
        return answer


@contextmanager
def serve(bench: Bench) -> Iterator[Server]:
    command = [f"{bench.program}d", "--grpc=127.0.0.1:0", "--http=127.0.0.1:0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            addresses: dict[str, str] = {}
            for line in process.stderr or ():
                addresses.update(re.findall(r"(\w+) listens on (\S+)", line))
                if len(addresses) == 2:
                    break
            yield Server(addresses["gRPC"], addresses["HTTP"])
        finally:
            process.terminate()


def rows_of(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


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
            *(forecast_row(bench, cases / name) for name in names)]


def from_station_speeds(estimate: Estimate) -> float:
    """The usual way without a model: each station's speed holds for half of the segment."""
    speeds = [estimate["measurement"].get(f"{end}_speed_km_h", 0) for end in ("inlet", "outlet")]
    return sum(3.6 * float(estimate["length_m"]) / 2 / max(float(speed), 3) for speed in speeds)


def travel_time_rows(name: str, estimates: list[Estimate], trips: list[dict[str, str]]) -> Table:
    times = [(float(trip["enter_s"]), float(trip["leave_s"])) for trip in trips]
    errors: dict[str, list[tuple[float, float]]] = {"all": [], "congested": []}
    for one in estimates:
        entered = [end - start for start, end in times if one["start_s"] <= start < one["end_s"]]
        if not entered or one["status"] == "WARMING_UP":
            continue
        real_s = statistics.mean(entered)
        pair = (abs(one["summary"]["travel_time_s"] / real_s - 1),
                abs(from_station_speeds(one) / real_s - 1))
        errors["all"].append(pair)
        if real_s > CONGESTED_SLOWDOWN * one["summary"]["free_travel_time_s"]:
            errors["congested"].append(pair)
    return [[name, traffic, str(len(pairs)),
             *(f"{100 * statistics.mean(column):.1f}" for column in zip(*pairs))]
            for traffic, pairs in errors.items()]


def travel_time_table(bench: Bench) -> Table:
    out = bench.scratch / "sumo"
    sumo_corridor.simulate(out, seed=1)
    trips = rows_of(out / "trips.csv")
    table = [["Segment", "Traffic", "Intervals", "Tailback, %", "From the two stations, %"]]
    with serve(bench) as server:
        bench.tailback("replay", out / "loops.xml", "--config", out / "corridor.toml", "--speed",
                       "max", "--server", server.grpc_address)
        for segment in sumo_corridor.SEGMENTS:
            estimates = server.call(f"/v1/segments/{segment.id}/history")["estimates"]
            own = [trip for trip in trips if trip["segment"] in (segment.id, segment.name)]
            table += travel_time_rows(segment.name, estimates, own)
    return table


def measure(bench: Bench, cases: Path | None, with_sumo: bool) -> dict[str, Table]:
    tables = {"forecast": forecast_table(bench, cases)} if cases else {}
    return tables | ({"travel": travel_time_table(bench)} if with_sumo else {})


if __name__ == "__main__":
    sys.exit(accuracy.run(measure, __doc__))
