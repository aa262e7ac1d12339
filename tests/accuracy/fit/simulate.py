#!/usr/bin/python3
"""Writes the simulated segments that the estimator is fitted on: simulate.py TAILBACK FOLDER.

Real roads seldom say where their ramps and lane drops are, and few have true densities. The seeds
are others than the one that docs/accuracy.md scores.
"""

import shutil
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from accuracy import Bench, sumo_cases  # noqa: E402

SEEDS = (2, 3)


def main(program: Path, out: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for seed in SEEDS:
            for number, case in enumerate(sumo_cases(Bench(program, Path(scratch), False), seed)):
                folder = Path(scratch, "cases", f"sumo-{seed}-{number}")
                folder.mkdir(parents=True)
                shutil.copy(case.measurements[4], folder / "measurements4.csv")
                shutil.copy(case.truth, folder / "truth.csv")
                if case.road[0] == "--config":
                    shutil.copy(case.road[1], folder / "segment.toml")
                else:
                    (folder / "case.json").write_text(
                        f'{{"length_m": {case.road[1]}, "lanes": {case.road[3]}}}')
        shutil.move(Path(scratch, "cases"), out)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
