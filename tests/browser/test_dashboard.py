"""The dashboard against real servers."""

import random
import re
import subprocess
import time
import unittest
from urllib.parse import quote

import rush_hour
from page import BACKGROUND, HOSTILE, PageTest
from servers import ADMIN_TOKEN, FEED_TOKEN, PROGRAMS, READ_TOKEN, wait_for


def create(server, name, token="", **config):
    server.api("segments", {"id": name, "length_m": 500, "lanes": 3, "cells": 10, **config}, token)


def feed(server, name, times, speed=30, interval=5):
    server.api("ingest", {"measurements": [
        {"segment": name, "start_s": t, "end_s": t + interval, "inlet_flow_veh_h": 4000,
         "outlet_flow_veh_h": 4000, "inlet_speed_km_h": speed + t % 35,
         "outlet_speed_km_h": speed + t % 45} for t in times]})


def seconds_of(text):
    hours, minutes, seconds = re.search(r"(\d\d):(\d\d):(\d\d)", text).groups()
    return 3600 * int(hours) + 60 * int(minutes) + int(seconds)


class DashboardTest(PageTest):
    def open_road(self, server, last_time, **route):
        self.page.open(server, **route)
        self.page.wait_for_text(last_time, ".details")

    def test_the_picture_advances_during_a_replay(self):
        server = self.serve()
        subprocess.run([PROGRAMS / "tailback", "simulate", "--scenario", "corridor", "--duration-s",
                        "900", "--out", self.scratch], check=True, capture_output=True)
        self.page.open(server, corridor="simulated", span=300)
        self.page.wait_for_text("no such corridor")
        replay = self.enterContext(subprocess.Popen(
            [PROGRAMS / "tailback", "replay", self.scratch / "readings.csv", "--config",
             self.scratch / "corridor.toml", "--server", server.grpc, "--backlog-s", "400",
             "--speed", "10"]))
        self.addCleanup(replay.kill)

        self.page.wait_for_text("entering now; no usual day yet", ".tile.trip")
        self.assertEqual(self.page.hover(0.88, 0.5)["Status"], "Forecast")
        wait_for(lambda: "Speed" in self.page.hover(0.2, 0.5), "the backlog")
        before, pixels = self.page.hover(0.2, 0.5), self.page.pixels()
        wait_for(lambda: seconds_of(self.page.tip()["Time"]) >= seconds_of(before["Time"]) + 20,
                 "the picture to move under the pointer")
        self.assertNotEqual(self.page.pixels(), pixels)
        self.assertNotEqual(self.page.colour(0.2, 0.5), BACKGROUND)

    def test_the_hovered_value_equals_the_apis(self):
        server = self.serve()
        create(server, "a", estimator="ensemble")
        feed(server, "a", range(0, 900, 5))
        self.open_road(server, "00:15:00", segment="a")
        self.page.wait_for_text("95 % band")

        def assert_agrees(tip, per_km_h, unit, metres_per_unit):
            start_s = seconds_of(tip["Time"])
            [estimate] = server.api(
                f"segments/a/history?from_s={start_s}&to_s={start_s + 5}")["estimates"]
            cell = int(float(tip["Position"].split()[0].replace(",", "")) * metres_per_unit / 50)
            speed, sd = (per_km_h * estimate[key][cell] for key in ("speed_km_h", "speed_sd_km_h"))
            self.assertEqual(tip["Speed"], f"{speed:.1f} ± {sd:.1f} {unit}")
            density = estimate["density_veh_km"][cell] / per_km_h
            self.assertEqual(tip["Density"].split()[0], f"{density:.1f}")
            self.assertEqual(tip["Flow"], f"{estimate['flow_veh_h'][cell]:,.0f} veh/h")

        tips = [self.page.hover(0.2, 0.22), self.page.hover(0.5, 0.57), self.page.tap(0.7, 0.82)]
        self.assertEqual(len({tip["Speed"] for tip in tips}), 3)
        for tip in tips:
            assert_agrees(tip, 1, "km/h", 1)
        self.page.click("mph")
        self.page.wait_for_text("mph", ".tile")
        assert_agrees(self.page.hover(0.5, 0.57), 1 / 1.609344, "mph", 0.3048)
        self.assertIn("units=mph", self.page.driver.current_url)

    def test_recovers_from_a_server_that_restarts_and_has_kept_nothing(self):
        server = self.serve()
        create(server, "a")
        feed(server, "a", range(0, 900, 5))
        self.open_road(server, "00:15:00", segment="a")
        self.page.wait_for_text("now", ".tile.ahead")
        self.page.wait_for_pause_in_polling()
        server.kill()
        self.page.wait_for_text("Not live since")
        self.assertIn("Speed", self.page.hover(0.5, 0.5))

        server.start()
        self.page.wait_for_text("no such segment")
        create(server, "a")
        feed(server, "a", range(0, 60, 5))
        self.page.wait_for_text("00:01:00", ".details")
        feed(server, "a", range(60, 120, 5))
        self.page.wait_for_text("00:02:00", ".details")
        self.assertEqual(self.page.hover(0.3, 0.5)["heading"], "No estimate")
        self.assertEqual(self.page.texts(".banner"), [])
        refused = re.compile(r"WebSocket connection to .* net::ERR_CONNECTION_REFUSED")
        self.assertEqual([line for line in self.page.console() if not refused.search(line)], [])

    def test_starts_over_after_a_reset(self):
        server = self.serve()
        create(server, "a")
        feed(server, "a", range(0, 300, 5))
        self.open_road(server, "00:05:00", segment="a")
        self.page.wait_for_text("now", ".tile.ahead")
        server.api("segments/a/reset", {})
        self.page.wait_for_text("No measurements yet")
        feed(server, "a", range(0, 10, 5))
        self.page.wait_for_text("00:00:10", ".details")

    def test_a_gap_stays_a_gap_and_a_silent_feed_is_stale(self):
        server = self.serve("--stale-s", "1")
        create(server, "a")
        start = int(time.time()) - 120
        feed(server, "a", [start + t for t in (*range(0, 30), *range(90, 120))], interval=1)
        self.open_road(server, time.strftime("%H:%M:%S", time.localtime(start + 120)), segment="a",
                       span=120)
        self.assertEqual(self.page.hover(0.35, 0.5)["heading"], "No estimate")
        self.assertEqual(self.page.colour(0.35, 0.5), BACKGROUND)
        self.assertNotEqual(self.page.colour(0.1, 0.5), BACKGROUND)
        self.page.wait_for_text("Stale: no measurement for", ".banner")

    def test_the_span_is_full_although_the_feed_has_slowed_down(self):
        server = self.serve()
        create(server, "a")
        feed(server, "a", range(0, 840, 5))
        feed(server, "a", [840], interval=60)
        self.open_road(server, "00:15:00", segment="a", span=900)
        self.assertLess(seconds_of(self.page.hover(0.1, 0.5)["Time"]), 120)
        self.assertIn("Speed", self.page.tip())

    def test_a_corridor_opens_with_few_requests_and_has_each_segments_diagram(self):
        server = self.serve()
        server.api("corridors", {"id": "road", "station": [
            {"id": str(i), "position_m": 500 * i, "lanes": 2} for i in range(31)]})
        server.api("ingest", {"readings": [
            {"corridor": "road", "station": str(i), "start_s": t, "end_s": t + 60,
             "count": 20 + t % 7, "speed_km_h": 100}
            for t in range(0, 1200, 60) for i in range(31)]})
        self.open_road(server, "00:20:00", corridor="road", span=900)
        self.assertIn("±", self.page.hover(0.1, 0.8)["Speed"])

        def segments_asked_for():
            return set(re.findall(r"v1/segments/([^/?]*)", self.page.driver.execute_script(
                "return performance.getEntriesByType('resource').map(({name}) => name).join()")))

        self.assertEqual(segments_asked_for(), {"road%3A0"})
        self.page.open(server, corridor="road", span=900, focus="road:7")
        wait_for(lambda: segments_asked_for() == {"road%3A0", "road%3A7"}, "the other diagram")

    def test_a_late_feed_has_a_banner_and_an_ended_recording_has_none(self):
        server = self.serve("--stale-s", "1")
        for name, start in ("late", int(time.time()) - 3900), ("old", 0):
            create(server, name)
            feed(server, name, range(start, start + 300), interval=1)
        self.page.open(server, segment="late")
        self.page.wait_for_text("as it was 1 h ago", ".banner")
        self.page.open(server, segment="old")
        self.page.wait_for_text("Recording", "main .badge")
        self.page.wait_for_text("This is a recording", ".note")
        self.assertEqual(self.page.texts(".banner"), [])

    def test_a_corridor_whose_surges_run_backwards_has_a_banner(self):
        server = self.serve()
        rush_hour.create(server, "back", "abc")
        surges = random.Random(1).choices(range(30, 50), k=102)
        server.api("ingest", {"readings": [
            {"corridor": "back", "station": station, "start_s": 30 * t, "end_s": 30 * t + 30,
             "count": surges[t + km] / 2, "speed_km_h": 100}
            for t in range(100) for km, station in enumerate("abc")]})
        self.page.open(server, corridor="back")
        self.page.wait_for_text("seems reversed", ".banner")

    def test_lists_the_detectors_that_need_a_crew(self):
        server = self.serve()
        names = ["a", HOSTILE, "c"]
        server.api("corridors", {"id": "road", "station": [
            {"id": name, "position_m": 500 * i, "lanes": 1} for i, name in enumerate(names)]})
        server.api("ingest", {"readings": [
            {"corridor": "road", "station": name, "start_s": t, "end_s": t + 60,
             "count": 20 + t % 7, "speed_km_h": 100}
            for t in range(0, 1200, 60) for name in names if name != HOSTILE or t < 300]})
        self.page.open(server, corridor="road")
        self.page.wait_for_text("sends no readings", ".detectors td")
        self.assertEqual(self.page.texts(".detectors td")[:5],
                         [HOSTILE, "all", "silent", "00:10:00", "25 %"])
        self.page.find(".detectors a:last-child").click()
        wait_for(lambda: len(self.page.texts(".detectors tbody tr")) == 3, "every detector")
        self.assertEqual(self.page.texts("main img"), [])

    def test_asks_for_a_token(self):
        server = self.serve("--tokens", self.tokens_file())
        create(server, "guarded", ADMIN_TOKEN)
        self.page.open(server)
        for token, answer in [("wrong", "not known"), (FEED_TOKEN, "needs the role read"),
                              (READ_TOKEN, "guarded")]:
            self.page.wait_for_text("needs a token")
            self.page.find("#token").send_keys(token + "\n")
            self.page.wait_for_text(answer)
        self.page.driver.refresh()
        self.page.wait_for_text("guarded")
        self.assertNotIn(READ_TOKEN, self.page.driver.current_url)

    def test_a_hostile_id_stays_text(self):
        server = self.serve()
        create(server, HOSTILE)
        feed(server, HOSTILE, range(0, 900, 5), speed=5)
        self.assertTrue(server.api(f"events?segment={quote(HOSTILE, safe='')}")["events"])
        self.page.open(server)
        self.page.wait_for_text(HOSTILE, "td")
        self.assertEqual(self.page.texts("main img"), [])
        self.page.find("td a").click()
        self.page.wait_for_text(HOSTILE, ".side .events a")
        self.assertEqual(self.page.texts("h1"), [HOSTILE])
        self.assertEqual(self.page.hover(0.5, 0.5)["heading"], HOSTILE)
        self.assertEqual(self.page.texts("main img"), [])

    def test_an_empty_server_says_what_to_do_and_then_fills_in(self):
        server = self.serve()
        self.page.open(server)
        self.page.wait_for_text("No segments yet")
        self.page.wait_for_text("tailback replay", "pre")
        create(server, "first")
        self.page.wait_for_text("first", "td")

    def test_the_overview_ranks_filters_and_searches(self):
        config = self.scratch / "roads.toml"
        config.write_text("".join(
            f'[[segment]]\nid = "r{i:04}"\nlength_m = 500\nlanes = 3\nestimator = "backstepping"\n'
            for i in range(2000)))
        server = self.serve("--config", config)
        feed(server, "r0007", range(0, 300, 5), speed=80)
        feed(server, "r1500", range(0, 300, 5), speed=5)
        self.page.open(server)
        self.page.wait_for_text("50 of 2,000")
        self.assertEqual(self.page.texts("td.name")[:2], ["r1500", "r0007"])
        self.page.click("No data")
        self.page.wait_for_text("50 of 1,998")
        self.page.find("input[type=search]").send_keys("R199")
        wait_for(lambda: self.page.texts("td.name") == [f"r199{i}" for i in range(10)], "a search")


if __name__ == "__main__":
    unittest.main()
