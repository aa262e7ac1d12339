"""Reports by working day and peak period, against separate calculations."""

import csv
import json
import math
import subprocess
import unittest
from collections import defaultdict
from datetime import date, datetime
from statistics import mean, median

import fortnight
import tailback
from fortnight import ZONE, at
from servers import PROGRAMS, ServerTest

ROUTE = "=1+1,<b>"
PERIODS = {"weekday_am": (range(5), range(6, 10)), "weekday_midday": (range(5), range(10, 16)),
           "weekend": ((5, 6), range(6, 20))}


def percentile(values, percent):
    return min(v for v in values if 100 * sum(w <= v for w in values) >= percent * len(values))


def local(time_s):
    return datetime.fromtimestamp(time_s, ZONE)


class ReportsTest(ServerTest):
    def setUp(self):
        super().setUp()
        self.server = self.serve()
        fortnight.play(self.server, "A1", route=ROUTE)
        self.client = self.enterContext(tailback.Client(self.server.grpc))

    def report(self, *flags, status=0, command="report"):
        done = subprocess.run([PROGRAMS / "tailback", command, *flags, "--server",
                               self.server.grpc], capture_output=True, text=True)
        self.assertEqual(done.returncode, status, done.stderr)
        return done.stderr if status else done.stdout

    def figures(self, *flags):
        rows = csv.reader(self.report(*flags).splitlines())
        return {tuple(row[:-1]): row[-1] for row in rows}

    def test_days_hours_and_dates_choose_what_counts_on_the_corridors_own_clocks(self):
        flags = "--corridor", "A1", "--from", "2024-03-25T00:00", "--to", "2024-04-07T11:00"
        peak = json.loads(self.report(*flags, "--days", "mon-fri", "--hours", "7-8", "--format",
                                      "json", "--except-dates", "2024-03-29,2024-04-01"))
        speeds = [speed for time_s, speed in fortnight.speeds().items()
                  if local(time_s).hour == 7 and local(time_s).weekday() < 5
                  and local(time_s).day not in (29, 1)]
        self.assertEqual((peak["from_s"], peak["time_zone"]), (at(0), ZONE.key))
        self.assertEqual((peak["counted"]["duration_h"], peak["covered_share"]), (8, 1))
        self.assertEqual([(row["start_s"] / 3600, row["trips"]) for row in peak["travel_times"]],
                         [(7, 24), (7.25, 24), (7.5, 24), (7.75, 24)])
        self.assertEqual([station["share"] for station in peak["stations"]], [1, 1, 1])
        for found, expected in [
                (peak["vehicle_km"], 2 * 151 * len(speeds)),
                (peak["delay_veh_h"], sum(2 * 151 * (1 / speed - 1 / 100) for speed in speeds)),
                (peak["bottlenecks"][0]["active_h"], 8),
                (peak["reliability"][0]["travel_time_index"], mean(100 / v for v in speeds))]:
            self.assertAlmostEqual(found / expected, 1, delta=0.05)

        weekend = self.figures(*flags, "--days", "sat,sun")
        self.assertAlmostEqual(float(weekend["travel_time", "07:15", "mean_s"]), 72, delta=1)
        # Its Sunday is an hour short.
        self.assertEqual(weekend["counted", "A1", "duration_h"], f"{24 + 23 + 24 + 11}")
        self.assertNotIn(("bottleneck", "1", "delay_veh_h"), weekend)

    def test_tables_and_messages_are_in_the_corridors_zone_unless_another_is_given(self):
        hour = "--from", "2024-04-03T09:00", "--to", "2024-04-03T10:00"
        [_, jam] = self.report(*hour, command="jams").splitlines()
        self.assertIn("2024-04-03 09:00:00 Europe/Amsterdam", jam)
        self.assertIn("2024-04-03 07:00:00 UTC", self.report(
            "--from", "2024-04-03T09:00+02:00", "--time-zone", "UTC", command="jams"))
        trips = "--corridor", "A1", *hour
        self.assertIn("2024-04-03 09:55:00 Europe/Amsterdam",
                      self.report(*trips, command="travel-time"))
        first = self.report(*trips, "--json", command="travel-time").splitlines()[0]
        self.assertEqual(json.loads(first)["enter_s"], at(9, 9))
        self.assertIn("Europe/Amsterdam", self.report(command="detectors"))
        for command, *flags in (["report"], ["report", "--corridor", "A1"],
                                ["travel-time", "--corridor", "A1"]):
            self.assertIn("2024-04-07 11:00 Europe/Amsterdam", self.report(
                *flags, "--from", "2025-01-01T00:00", command=command, status=1))

    def test_an_operators_note_is_text_in_each_format(self):
        self.client.set_verdict("A1/1", True, ROUTE)
        flags = "--corridor", "A1", "--to", "2024-03-26T00:00"
        figures = self.figures(*flags)
        self.assertEqual(figures["unusual_jam", "1", "note"], f"'{ROUTE}")
        self.assertEqual(figures["jam_counts", "A1", "unusual"], "0")
        self.assertRegex(self.report(*flags, "--format", "html"),
                         r"Confirmed incident\n=1\+1,&#60;b&#62;<.*>not known<")

    def test_the_indices_are_those_of_the_past_trips(self):
        report = self.client.report("A1", at(0), at(14))
        rows = {(row.route, row.period): row for row in report.reliability}
        self.assertEqual(list(rows), [(route, period) for route in ("", ROUTE)
                                      for period in ("all", *PERIODS)])
        for route, from_m, free_s in ("", 0, 72), (ROUTE, 1200, 28.8):
            trips = self.client.travel_times("A1", from_m=from_m, from_s=at(0) + 150).travel_times
            for period, (days, hours) in {"all": (range(7), range(24)), **PERIODS}.items():
                quarters = defaultdict(list)
                for trip in trips:
                    if local(trip.enter_s).weekday() in days and local(trip.enter_s).hour in hours:
                        quarters[trip.enter_s // 900].append(trip.travel_time_s)
                times = sum(quarters.values(), [])
                row, p95 = rows[route, period], percentile(times, 95)
                self.assertEqual(row.trips, len(times))
                self.assertAlmostEqual(row.travel_time_index, mean(times) / free_s, delta=0.01)
                self.assertAlmostEqual(row.planning_time_index, p95 / free_s, delta=0.01)
                self.assertAlmostEqual(row.buffer_index, p95 / mean(times) - 1, delta=0.01)
                if period != "all":
                    means = [round(mean(each)) for each in quarters.values()]
                    self.assertAlmostEqual(row.p80_s, percentile(means, 80), delta=1)
                    self.assertAlmostEqual(row.p50_s, percentile(means, 50), delta=1)
                    self.assertAlmostEqual(row.lottr, row.p80_s / row.p50_s, delta=0.0051)
            self.assertGreater(rows[route, "weekday_am"].lottr, 2)
            self.assertEqual(rows[route, "all"].lottr, rows[route, "weekday_am"].lottr)

    def test_a_crash_is_unusual_delay_and_the_daily_peak_is_not(self):
        quarters = defaultdict(lambda: defaultdict(float))
        for time_s, speed in fortnight.speeds().items():
            time = local(time_s)
            if time.weekday() < 5:
                quarters[time.hour, time.minute // 15][time.date()] += (
                    2 * 151 * max(1 / speed - 1 / 100, 0))
        delays = [(delay, median(days.values())) for days in quarters.values()
                  for delay in days.values()]
        report = self.client.report("A1", at(0), at(14), days="mon-fri")
        parts = report.delay_parts
        self.assertAlmostEqual(parts.usual_veh_h / sum(map(min, delays)), 1, delta=0.05)
        self.assertAlmostEqual(parts.unusual_veh_h / sum(max(a - b, 0) for a, b in delays), 1,
                               delta=0.05)
        self.assertAlmostEqual(parts.usual_veh_h + parts.unusual_veh_h, report.delay_veh_h, 1)
        without = self.client.report("A1", at(0), at(14), except_dates=[date(2024, 4, 3)])
        self.assertLess(without.delay_parts.unusual_veh_h, parts.unusual_veh_h - 100)
        day = self.client.report("A1", at(9), at(10))
        self.assertEqual(day.delay_parts.unjudged_veh_h, day.delay_veh_h)

    def test_a_compared_period_is_its_own_report(self):
        same = "--corridor", "A1", "--days", "mon-fri"
        second = "--from", "2024-04-01T00:00", "--to", "2024-04-06T00:00"
        compare = "--compare-from", "2024-03-25T00:00", "--compare-to", "2024-03-30T00:00"
        both = self.figures(*same, *second, *compare)
        for prefix, alone in [("", self.figures(*same, *second)), ("compared_", self.figures(
                *same, "--from", compare[1], "--to", compare[3]))]:
            for key in ("total", "A1", "delay_veh_h"), (
                    "route_reliability", f"'{ROUTE}:all", "planning_time_index"):
                self.assertTrue(math.isclose(float(both[prefix + key[0], *key[1:]]),
                                             float(alone[key]), rel_tol=0.005), key)
        page = self.report(*same, *second, *compare, "--format", "html")
        self.assertIn("2024-03-25 00:00 to 2024-03-30 00:00", page)
        self.assertNotIn(ROUTE, page)

    def test_the_network_ranks_the_bottlenecks_of_all_shards_and_says_what_it_leaves_out(self):
        shards = [self.server, self.serve()]
        busy = next(name for name in map("busy{}".format, range(99))
                    if tailback.shard_of(name, 2) == 1)
        fortnight.play(shards[1], busy, vehicles=250)
        self.server.api("corridors", self.server.api("corridors/A1")["config"] | {"id": "new"})
        self.server.grpc = "/".join(shard.grpc for shard in shards)
        with tailback.Client(self.server.grpc) as client:
            network = client.network_report(at(0), at(14), days="mon-fri")
        self.assertEqual([each.corridor for each in network.corridors], [busy, "A1"])
        self.assertEqual([each.corridor for each in network.bottlenecks], [busy, "A1"])
        self.assertEqual([(each.corridor, each.reason) for each in network.left_out],
                         [("new", "it has had no measurement yet")])
        figures = self.figures("--from", "2024-03-25T00:00", "--days", "mon-fri")
        alone = self.client.report("A1", at(0), at(14), days="mon-fri").bottlenecks[0]
        self.assertAlmostEqual(
            float(figures["A1", "network_bottleneck", "2", "delay_veh_h"]) / alone.delay_veh_h, 1,
            delta=0.005)
        self.assertIn("new is left out", self.report("--format", "html"))
        self.assertIn("\nA1,total,A1,vehicle_km,", self.server.get("/v1/report.csv")[1])

    def test_a_choice_that_makes_no_report_says_why(self):
        self.server.api("corridors", self.server.api("corridors/A1")["config"] | {
            "id": "far", "time_zone": "Asia/Tokyo"})
        for flags, status, cause in [
                ("--corridor A1 --days mon-fry", 2, '--days: "mon-fry"'),
                ("--corridor A1 --except-dates 2024-02-30", 2, "--except-dates"),
                ("--corridor A1 --compare-from 2024-03-25T00:00", 2, "--compare-to"),
                ("--corridor A1 --hours 22-4", 1, "has nothing"),
                ("--corridor A1 --compare-from 2025-01-01T00:00 --compare-to 2025-02-01T00:00", 1,
                 "compare_from_s: must be before"),
                ("--from 2024-03-25T00:00", 2, "different time zones"),
                ("--from 2025-01-01T00:00Z", 1, "its estimates end before the period")]:
            self.assertIn(cause, self.report(*flags.split(), status=status))
        self.server.api("corridors", {"id": "long", "station": [
            {"id": f"s{km}", "position_m": 1000 * km, "lanes": 2} for km in range(21)]})
        self.client.feed(tailback.StationReading(
            corridor="long", station=f"s{km}", start_s=at(0) + 300 * step,
            end_s=at(0) + 300 * step + 300, count=150, speed_km_h=100)
            for step in range(3) for km in range(21))
        self.assertGreater(self.client.report("long", at(-365)).vehicle_km, 0)
        with self.assertRaisesRegex(tailback.InvalidArgument, "at most 366 days"):
            self.client.report("long", at(-367))
        for query, cause in [("hours=7", "hours"), ("time_zone=Mars", "not a time zone"),
                             ("from_s=-1e10", "at most 4166 days"), ("corridor=A1", "corridor")]:
            status, text = self.server.get(f"/v1/report?{query}")
            self.assertEqual(status, 400)
            self.assertIn(cause, text)


if __name__ == "__main__":
    unittest.main()
