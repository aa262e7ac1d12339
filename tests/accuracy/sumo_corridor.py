#!/usr/bin/python3
"""Simulates a motorway with an on-ramp and a lane drop in SUMO, which knows nothing of ARZ.

    sumo_corridor.py OUT_DIR [--seed N]

Stations a, b and c bound two segments: `approach` (a to b) and `merge` (b to c), which holds the
ramp and the drop from three lanes to two. Demand rises until the merge breaks down, and later
roadworks beyond c send a second queue through both segments. It writes:

    loops.xml        the induction loops, named STATION_LANE, and ramp_0
    corridor.toml    the layout, with no calibration; the segments' ids are sumo:a and sumo:b
    truth-NAME.csv   Edie's means of the trajectories on each segment
    trips.csv        when each vehicle entered and left each segment that it drove in full
"""

import argparse
import csv
import re
import subprocess
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

DURATION_S = 3600
INTERVAL_S = 30
TRUTH_CELL_M = 50
SPEED_LIMIT_M_S = 30
STATIONS_M = {"a": 500, "b": 1300, "c": 2500}
RAMP_M = 1600
DROP_M = 2100
# Each edge's start and lanes. The second has the ramp's acceleration lane.
EDGES = {"in": (0, 3), "join": (RAMP_M, 4), "wide": (1750, 3), "narrow": (DROP_M, 2),
         "works": (2800, 2)}
END_M = 3100
# Vehicles an hour on the mainline and the ramp, for five minutes each.
DEMAND = [(1500, 200), (2400, 300), (3300, 600), (3800, 800), (3500, 700), (2400, 400),
          (2000, 300), (2700, 400), (2900, 500), (2600, 400), (1800, 300), (1200, 200)]
WORKS_SPEEDS_M_S: dict[int, float] = {
    0: SPEED_LIMIT_M_S, 2250: 2, 2400: 12, 2520: 2, 2670: SPEED_LIMIT_M_S}


@dataclass(frozen=True)
class Segment:
    name: str
    inlet: str
    outlet: str

    @property
    def id(self) -> str:
        return f"sumo:{self.inlet}"

    @property
    def start_m(self) -> int:
        return STATIONS_M[self.inlet]

    @property
    def length_m(self) -> int:
        return STATIONS_M[self.outlet] - self.start_m


SEGMENTS = [Segment("approach", "a", "b"), Segment("merge", "b", "c")]
CONFIG = f"""\
[[corridor]]
id = "sumo"
station = [
  {{ id = "a", position_m = {STATIONS_M["a"]}, lanes = 3 }},
  {{ id = "b", position_m = {STATIONS_M["b"]}, lanes = 3 }},
  {{ id = "c", position_m = {STATIONS_M["c"]}, lanes = 2 }},
]
ramp = [{{ id = "ramp", position_m = {RAMP_M}, kind = "on" }}]

[[segment]]
id = "sumo:b"
length_m = {STATIONS_M["c"] - STATIONS_M["b"]}
lanes = 3
lane_change = [{{ position_m = {DROP_M - STATIONS_M["b"]}, lanes = 2 }}]
ramp = [{{ id = "ramp", position_m = {RAMP_M - STATIONS_M["b"]}, kind = "on" }}]
"""


def element(tag: str, *children: str, **attributes: object) -> str:
    text = "".join(f' {name.rstrip("_")}="{value}"' for name, value in attributes.items())
    return f"<{tag}{text}>{''.join(children)}</{tag}>\n"


def build_network(out: Path) -> None:
    starts = [start for start, _ in EDGES.values()]
    nodes = [element("node", id=x, x=x, y=0) for x in [*starts, END_M]]
    nodes.append(element("node", id="side", x=RAMP_M - 300, y=-60))
    edges = [element("edge", id=name, from_=start, to=end, numLanes=lanes, length=end - start,
                     speed=SPEED_LIMIT_M_S)
             for (name, (start, lanes)), end in zip(EDGES.items(), [*starts[1:], END_M])]
    edges.append(element("edge", id="ramp", from_="side", to=RAMP_M, numLanes=1, length=300,
                         speed=22))
    # Lane 0 is the rightmost: it is the one that begins at the ramp, and the one that ends.
    links = [("ramp", "join", 0, 0), *(("in", "join", i, i + 1) for i in range(3)),
             *(("join", "wide", i + 1, i) for i in range(3)),
             *(("wide", "narrow", i + 1, i) for i in range(2))]
    connections = [element("connection", from_=a, to=b, fromLane=i, toLane=j)
                   for a, b, i, j in links]
    for name, items in (("nodes", nodes), ("edges", edges), ("connections", connections)):
        (out / f"{name}.xml").write_text(element(name, *items))
    run(out, "netconvert -n nodes.xml -e edges.xml -x connections.xml --no-internal-links "
             "-o net.xml")


def write_demand(out: Path) -> None:
    types = element(
        "vTypeDistribution",
        element("vType", id="car", probability=0.92, tau=1.1, speedDev=0.1),
        element("vType", id="truck", probability=0.08, vClass="truck", length=12, maxSpeed=25),
        id="mix")
    routes = {"main": " ".join(EDGES), "side": " ".join(["ramp", *list(EDGES)[1:]])}
    period = DURATION_S // len(DEMAND)
    flows = [element("flow", id=f"{route}{i}", route=route, type="mix", begin=i * period,
                     end=(i + 1) * period, period=f"exp({flow / 3600:.4f})", departLane="free",
                     departSpeed="max")
             for i, demand in enumerate(DEMAND) for route, flow in zip(routes, demand)]
    paths = [element("route", id=name, edges=edges) for name, edges in routes.items()]
    (out / "routes.xml").write_text(element("routes", types, *paths, *flows))


def write_equipment(out: Path, limits_m_s: dict[int, float], on_edge: str) -> None:
    def loop(name: str, lane: str, position: int) -> str:
        return element("inductionLoop", id=name, lane=lane, pos=position, period=INTERVAL_S,
                       file="loops.xml")

    items = [loop("ramp_0", "ramp_0", 280)]
    for station, position in STATIONS_M.items():
        edge = [name for name, (start, _) in EDGES.items() if start <= position][-1]
        start, lanes = EDGES[edge]
        items += [loop(f"{station}_{i}", f"{edge}_{i}", position - start) for i in range(lanes)]
    steps = [element("step", time=time, speed=speed) for time, speed in limits_m_s.items()]
    signed = " ".join(f"{on_edge}_{i}" for i in range(EDGES[on_edge][1]))
    items.append(element("variableSpeedSign", *steps, id="sign", lanes=signed))
    (out / "equipment.xml").write_text(element("additional", *items))


def run(out: Path, command: str) -> None:
    # Validation would look the schemas up on the web.
    subprocess.run([*command.split(), "--xml-validation", "never", "--no-warnings"], cwd=out,
                   check=True, stdout=subprocess.DEVNULL)


def drive(out: Path, flags: str) -> None:
    run(out, "sumo -n net.xml -r routes.xml -a equipment.xml --time-to-teleport -1 --no-step-log "
             f"--xml-validation.net never --xml-validation.routes never {flags}")


def moves(trajectories: Path) -> Iterator[tuple[str, float, float, float]]:
    """Vehicle, time, and its mainline position then and a second later."""
    vehicle = re.compile(r'id="([^"]+)".* pos="([^"]+)" lane="([a-z]+)_')
    last: dict[str, float] = {}
    time = 0.0
    with trajectories.open() as lines:
        for line in lines:
            if "<timestep" in line:
                time = float(line.split('"')[1])
            elif (found := vehicle.search(line)) and found[3] in EDGES:
                name, position = found[1], EDGES[found[3]][0] + float(found[2])
                if name in last:
                    # SUMO stamps a position with the start of the step that led to it.
                    yield name, time, last[name], position
                last[name] = position


class Observer:
    """Sums the time spent and distance driven in each truth cell, and times each trip."""

    def __init__(self) -> None:
        self.spent: dict[tuple[int, int], float] = defaultdict(float)
        self.driven: dict[tuple[int, int], float] = defaultdict(float)
        self.passed: dict[str, dict[str, float]] = {station: {} for station in STATIONS_M}

    def add(self, vehicle: str, time: float, start: float, end: float) -> None:
        for cell in range(int(start // TRUTH_CELL_M), int(end // TRUTH_CELL_M) + 1):
            part = min(end, (cell + 1) * TRUTH_CELL_M) - max(start, cell * TRUTH_CELL_M)
            key = int(time // INTERVAL_S), cell
            self.driven[key] += part
            self.spent[key] += part / (end - start) if end > start else 1
        for station, position in STATIONS_M.items():
            if start < position <= end:
                self.passed[station][vehicle] = time + (position - start) / (end - start)

    def truth(self, segment: Segment) -> Iterator[list[object]]:
        area = INTERVAL_S * TRUTH_CELL_M
        for time in range(0, DURATION_S, INTERVAL_S):
            for x in range(0, segment.length_m, TRUTH_CELL_M):
                key = time // INTERVAL_S, (segment.start_m + x) // TRUTH_CELL_M
                density, flow = 1000 * self.spent[key] / area, 3600 * self.driven[key] / area
                yield [time, time + INTERVAL_S, x, x + TRUTH_CELL_M, f"{density:.3f}",
                       f"{flow:.1f}", f"{flow / density:.3f}" if density else ""]

    def trips(self) -> Iterator[list[object]]:
        for segment in SEGMENTS:
            left = self.passed[segment.outlet]
            for vehicle, entered in self.passed[segment.inlet].items():
                if vehicle in left:
                    yield [segment.id, vehicle, f"{entered:.2f}", f"{left[vehicle]:.2f}"]


def write_csv(path: Path, header: str, rows: Iterator[list[object]]) -> None:
    with path.open("w", newline="") as file:
        file.write(header + "\n")
        csv.writer(file, lineterminator="\n").writerows(rows)


def simulate(out: Path, seed: int) -> None:
    out.mkdir(parents=True, exist_ok=True)
    build_network(out)
    write_demand(out)
    write_equipment(out, WORKS_SPEEDS_M_S, "works")
    drive(out, f"--end {DURATION_S} --seed {seed} --fcd-output fcd.xml "
               "--fcd-output.attributes pos,lane")
    observer = Observer()
    for move in moves(out / "fcd.xml"):
        observer.add(*move)
    (out / "fcd.xml").unlink()
    write_csv(out / "trips.csv", "segment,vehicle,enter_s,leave_s", observer.trips())
    (out / "corridor.toml").write_text(CONFIG)
    for segment in SEGMENTS:
        write_csv(out / f"truth-{segment.name}.csv",
                  "start_s,end_s,from_m,to_m,density_veh_km,flow_veh_h,speed_km_h",
                  observer.truth(segment))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("out", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    simulate(arguments.out, arguments.seed)
