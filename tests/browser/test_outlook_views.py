"""The dashboard's map, jams, history and report."""

import csv
import json
import subprocess
import threading
import unittest
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, quote, urlsplit

import rush_hour
from page import BACKGROUND, HOSTILE, PageTest
from rush_hour import START_S
from servers import PROGRAMS, wait_for

NAME = HOSTILE.replace(":", "")
STATIONS = ("a", HOSTILE, "c", "d")


class Tiles(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        self.send_response(200)
        self.send_header("Content-Type", "image/svg+xml")
        self.end_headers()
        self.wfile.write(b'<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"/>')

    def log_message(self, *_):
        pass


class OutlookViewsTest(PageTest):
    def setUp(self):
        super().setUp()
        self.page.driver.execute_cdp_cmd("Emulation.setTimezoneOverride", {"timezoneId": "UTC"})

    def morning(self, minutes, *flags):
        server = self.serve(*flags)
        rush_hour.create(server, NAME, STATIONS)
        rush_hour.feed(server, NAME, range(minutes), STATIONS)
        return server

    def link(self):
        return dict(parse_qsl(urlsplit(self.page.driver.current_url).fragment))

    def on_map(self, below):
        """A place this many pixels below the middle of the map."""
        box = self.page.find(".map-frame").rect
        return {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2 + below}

    def map_tip(self, below):
        def look():
            self.page.mouse("mouseMoved", self.on_map(below))
            return self.page.texts(".map .tip :is(strong, dd)")
        return wait_for(look, "the map's tip")

    def test_the_map_has_both_directions_a_jam_and_a_fault_and_a_click_opens_the_road(self):
        server = self.morning(90)
        rush_hour.create(server, "west", westward=True)
        rush_hour.feed(server, "west", range(90), jam=(), dead="c")
        self.page.open(server)
        self.page.wait_for_text("of queue", ".jams strong")
        self.page.wait_for_text("Map", ".map h2")
        self.assertEqual(self.page.texts(".jams a"), [f"{NAME}/1"])
        self.assertNotIn("Congestion started", self.page.texts(".events strong"))
        name, speed, _, jam = self.map_tip(6)
        self.assertEqual((name, jam), (f"{NAME}:{HOSTILE}", f"{NAME}/1"))
        self.assertLess(int(speed.split()[0]), 30)
        wait_for(lambda: self.map_tip(-6)[0] == "west:b", "the other direction")
        self.assertEqual(self.map_tip(-6)[-1], "silent")
        self.assertEqual(self.page.texts("main img"), [])

        self.page.drag(self.on_map(6), self.on_map(6))
        self.page.wait_for_text("straight line", ".tile.error")
        self.assertEqual(self.page.texts("h1"), [NAME])
        self.page.wait_for_text("It reaches past the first station", ".jams")

    def test_a_mark_shows_its_evidence_and_is_confirmed_and_dismissed(self):
        server = self.serve()
        stations = ("a", "b", "c", HOSTILE)
        rush_hour.create(server, NAME, stations)
        rush_hour.feed_crash(server, NAME, range(80), stations)

        def press(finding, text):
            self.page.find(f".jams button[value={finding}]").click()
            self.page.wait_for_text(text, ".jams")
            return server.api("jams")["jams"][0].get("verdict", {}).get("finding")

        for route in {}, {"corridor": NAME}, {"corridor": NAME, "view": "history"}:
            self.page.open(server, **route)
            self.page.wait_for_text(f"The flow at {HOSTILE} has dropped", ".jams ul")
            self.assertEqual(press("CONFIRMED", "Confirmed incident at"), "CONFIRMED")
            self.assertIsNone(press("FINDING_UNSPECIFIED", "Possible incident at"))
        self.assertEqual(press("DISMISSED", "dismissed"), "DISMISSED")
        self.assertEqual(self.page.texts(".jams .incident"), [])

    def test_a_jam_without_a_mark_is_recorded_as_an_incident_with_a_note(self):
        server = self.morning(180)
        self.page.open(server, corridor=NAME)
        self.page.wait_for_text("Record as incident", ".jams")
        self.page.find(".jams button").click()
        self.page.wait_for_text("Confirmed incident", ".jams")
        for text, button in (HOSTILE, "[value=save]"), ("slip", ".quiet"):
            self.page.find(".jams [data-note]").click()
            self.page.find("dialog input").send_keys(text)
            self.page.find(f"dialog button{button}").click()
            self.page.wait_for_text(HOSTILE, ".jams .note")
        self.page.open(server, corridor=NAME, view="report")
        self.page.wait_for_text(f"Confirmed incident\n{HOSTILE}", ".unusual td")
        self.assertEqual(self.page.texts("main img"), [])
        verdict = server.api("jams")["jams"][0]["verdict"]
        self.assertEqual((verdict["finding"], verdict["note"]), ("CONFIRMED", HOSTILE))

    def test_the_map_fetches_tiles_only_from_where_it_is_told(self):
        tiles = self.enterContext(ThreadingHTTPServer(("127.0.0.1", 0), Tiles))
        tiles.asked = []
        threading.Thread(target=tiles.serve_forever).start()
        self.addCleanup(tiles.shutdown)
        url = f"http://127.0.0.1:{tiles.server_port}/{{z}}/{{x}}/{{y}}.png"
        self.page.open(self.morning(5, "--map-tiles", url, "--map-credit", HOSTILE))
        self.page.wait_for_text(HOSTILE, ".credit")
        self.assertRegex(wait_for(lambda: tiles.asked, "a tile")[0], r"^/\d+/\d+/\d+\.png$")

    def test_the_past_is_found_by_a_jam_or_a_day_and_moved_linked_and_saved(self):
        self.page.open(self.morning(180), corridor=NAME)
        self.page.wait_for_text("Ended", ".jams strong")
        self.page.wait_for_text("End to end", ".trips")
        self.page.find(".jams a").click()
        self.page.wait_for_text("Means over 1 min", ".grain")
        self.assertEqual(int(self.link()["from"]), START_S + 45 * 60)
        self.assertAlmostEqual(float(self.page.hover(0.5, 0.4)["Speed"].split()[0]), 25, delta=3)
        rows = list(csv.DictReader(self.page.download("csv", self.scratch).read_text().split()))
        self.assertEqual((rows[0]["start_s"], rows[-1]["to_m"]), (self.link()["from"], "3000.0"))
        self.assertTrue(self.page.download("png", self.scratch).read_bytes().startswith(b"\x89PNG"))

        self.page.drag(self.page.place(0.8, 0.5), self.page.place(0.1, 0.5))
        wait_for(lambda: int(self.link()["from"]) > START_S + 100 * 60, "the link to follow")
        self.page.mouse("mouseWheel", self.page.place(0.5, 0.5), deltaX=0, deltaY=-400, modifiers=8)
        wait_for(lambda: "from_m" in self.link(), "a zoom along the road")
        self.assertAlmostEqual(int(self.link()["to_m"]) - int(self.link()["from_m"]), 1500, delta=2)
        self.page.driver.refresh()
        self.page.wait_for_text("Means over 1 min", ".grain")
        self.assertAlmostEqual(float(self.page.hover(0.5, 0.5)["Speed"].split()[0]), 100, delta=3)

        for day, text in ("2023-11-14", "Means over 4 min"), ("2023-11-13", "has nothing"):
            self.page.driver.execute_script(
                "arguments[0].value = arguments[1];"
                "arguments[0].dispatchEvent(new Event('change'))",
                self.page.find("input[name=day]"), day)
            self.page.wait_for_text(text, ".grain")
            self.assertEqual(self.page.colour(0.8, 0.5), BACKGROUND)

    def test_the_past_can_be_seen_as_revised_or_as_it_was_known_then(self):
        server = self.morning(50)
        for minute in range(50, 130):
            rush_hour.feed(server, NAME, [minute], STATIONS, jam=(), dead="c")
        rush_hour.feed(server, NAME, range(130, 180), STATIONS)
        rush_hour.feed(server, NAME, range(50, 130), STATIONS)
        self.page.open(server, corridor=NAME, view="history",
                       **{"from": START_S, "to": START_S + 180 * 60})
        self.page.wait_for_text("Revised up to", ".grain")
        self.assertLess(float(self.page.hover(0.5, 0.66)["Speed"].split()[0]), 45)
        self.page.find("nav[aria-label=layer] a:last-child").click()
        wait_for(lambda: "Revised" not in self.page.texts(".grain")[0], "the live picture")
        wait_for(lambda: float(self.page.hover(0.5, 0.66)["Speed"].split()[0]) > 90, "free flow")

    def test_a_trip_is_set_against_the_usual_day_and_the_forecast_reaches_further(self):
        server = self.serve()
        for name, usual_jam, jam in ("worse", (), range(180)), ("better", range(180), ()):
            rush_hour.create(server, name)
            archive = rush_hour.write_archive(self.scratch / "archive.csv", jam=usual_jam)
            subprocess.run([PROGRAMS / "tailback", "learn", archive, "--corridor", name,
                            "--server", server.grpc], check=True, capture_output=True)
            rush_hour.feed(server, name, range(60), jam=jam)
        for name, word in ("worse", "more"), ("better", "less"):
            [trip] = server.api(f"corridors/{name}/travel_times")["travel_times"]
            minutes = round(abs(trip["travel_time_s"] - trip["usual_s"]) / 60)
            self.page.open(server, corridor=name, span=3 * 3600)
            self.page.wait_for_text(f"entering now; {minutes} min {word} than usual", ".tile.trip")
        self.page.wait_for_text("Usual", "main")
        wait_for(lambda: self.page.hover(0.88, 0.5).get("Status") == "Forecast", "the forecast")
        self.assertRegex(self.page.tip()["Time"], "^07:[45]")

    def test_the_report_shows_and_saves_the_apis_figures(self):
        server = self.morning(180)
        path = f"corridors/{quote(NAME, safe='')}/report"
        report = server.api(path)
        self.page.open(server, corridor=NAME, view="report")
        self.page.wait_for_text("c to d", ".bottlenecks td")
        saved = json.loads(self.page.download("json", self.scratch).read_text())
        # Means are rounded as they are stored, which goes on meanwhile.
        for key, text in zip(("vehicle_km", "vehicle_h", "delay_veh_h"),
                             self.page.texts(".tile strong")):
            for figure in float(text.replace(",", "")), saved[key]:
                self.assertAlmostEqual(figure / report[key], 1, delta=0.01)
        self.assertIn(HOSTILE, self.page.texts(".availability span"))
        self.assertAlmostEqual(float(self.page.hover(0.45, 0.4)["Speed"].split()[0]), 25, delta=3)
        self.assertIn("total,", self.page.download("csv", self.scratch).read_text())

        file = self.page.download("html", self.scratch)
        for address in file.as_uri(), f"http://{server.http}/v1/{path}.html":
            self.page.driver.get(address)
            self.assertEqual(self.page.texts("h1"), [NAME])
            self.assertEqual(self.page.texts("img"), [])


if __name__ == "__main__":
    unittest.main()
