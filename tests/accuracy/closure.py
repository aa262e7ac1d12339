#!/usr/bin/python3
"""closure.py TAILBACK: closes the SUMO motorway between two stations for a quarter of an hour.

The standstill before the closure and the empty road after it are real, so both must be shown, and
no detector may be flagged. It exits with 77 where SUMO is absent.
"""

import csv
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import accuracy
import sumo_corridor

CLOSED_S = (600, 1500)
STANDING_KM_H = 10
EMPTY_VEH_KM = 5


def estimate(program: str, out: Path) -> tuple[list[dict[str, str]], str]:
    """The estimates' rows, and what was said of the detectors."""
    sumo_corridor.build_network(out)
    sumo_corridor.write_demand(out)
    limit = sumo_corridor.SPEED_LIMIT_M_S
    sumo_corridor.write_equipment(out, {0: limit, CLOSED_S[0]: 0, CLOSED_S[1]: limit}, "wide")
    sumo_corridor.drive(out, f"--end {CLOSED_S[1] + 300} --seed 1")
    (out / "corridor.toml").write_text(sumo_corridor.CONFIG)
    read = [f"{out}/loops.xml", "--config", f"{out}/corridor.toml"]
    rows, stations = (
        subprocess.run([program, *command], check=True, capture_output=True, text=True).stdout
        for command in (["estimate", *read], ["convert", *read, "--list-stations"]))
    return list(csv.DictReader(rows.splitlines())), stations


def main() -> int:
    if not shutil.which("sumo"):
        print("Skipped: it needs the package sumo")
        return accuracy.SKIPPED
    with tempfile.TemporaryDirectory() as scratch:
        rows, stations = estimate(sys.argv[1], Path(scratch))
    print(stations)
    closed = [row for row in rows if float(row["end_s"]) == CLOSED_S[1]]
    before = max(float(row["speed_km_h"]) for row in closed if row["segment"] == "sumo:a")
    after = float(closed[-1]["density_veh_km"])
    print(f"Before the closure at most {before:.1f} km/h; at the last station {after:.1f} veh/km")
    flagged = " min" in stations
    return int(flagged or before > STANDING_KM_H or after > EMPTY_VEH_KM)


if __name__ == "__main__":
    sys.exit(main())
