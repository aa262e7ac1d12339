"""Cuts the real data down to its most congested hours, on which the tests gate the long tables."""

import csv
import gzip
import shutil
from collections import Counter
from pathlib import Path

Row = dict[str, str]

CORRIDOR_INTERVALS = 150
# A calibration needs free flow too.
CASE_INTERVALS = 420
CONGESTED_KM_H = 60


def rows_of(path: Path) -> list[Row]:
    with (gzip.open(path, "rt") if path.suffix == ".gz" else path.open()) as file:
        return list(csv.DictReader(file))


def road_of(day: Path) -> str:
    return day.name[:-len("-2000-01-01")]


def busiest_span(rows: list[Row], speed: str, intervals: int) -> tuple[float, float]:
    starts = sorted({float(row["start_s"]) for row in rows})
    slow = Counter(float(row["start_s"]) for row in rows
                   if row[speed] and float(row[speed]) < CONGESTED_KM_H)
    spans = [starts[first:first + intervals]
             for first in range(max(len(starts) - intervals, 0) + 1)]
    busiest = max(spans, key=lambda span: sum(slow[start] for start in span))
    return busiest[0], busiest[-1]


def cut(folder: Path, scratch: Path, names: list[str], speed: str, intervals: int) -> Path:
    """A copy of `folder` whose files `names` have the span that the first of them chooses."""
    out = scratch / "sample" / folder.name
    out.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(folder / "case.json", out / "case.json")
    first_s, last_s = busiest_span(rows_of(folder / names[0]), speed, intervals)
    for name in names:
        rows = rows_of(folder / name)
        with (gzip.open(out / name, "wt") if name.endswith(".gz")
              else (out / name).open("w")) as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(row for row in rows if first_s <= float(row["start_s"]) <= last_s)
    return out


def of_days(days: list[Path], scratch: Path) -> list[Path]:
    """Of each road's last day."""
    return [cut(day, scratch, ["readings.csv.gz"], "speed_km_h", CORRIDOR_INTERVALS)
            for day in {road_of(day): day for day in days}.values()]


def of_case(folder: Path, scratch: Path) -> Path:
    if len(rows_of(folder / "measurements4.csv")) <= CASE_INTERVALS:
        return folder
    return cut(folder, scratch, ["measurements4.csv", "measurements3.csv", "truth.csv"],
               "outlet_speed_km_h", CASE_INTERVALS)
