"""Times the map of 20,000 segments, and a 30 km corridor now and over a day, in headless Chromium.
Name some of map, now and day to time only those. $SCREENSHOTS is a folder for a picture of each."""

import json
import math
import os
import random
import statistics
import sys
import tempfile
import time
from pathlib import Path

from page import Page
from servers import Server, wait_for

START_S = 1_699_920_000
RECORD_FRAMES = """
    window.frameMs = [];
    let last;
    requestAnimationFrame(function next(now) {
      if (last) frameMs.push(now - last);
      last = now;
      requestAnimationFrame(next);
    });"""
# Notes when the picture first has colour at its left edge, and in the forecast at its right.
RECORD_DRAWING = """{
    window.drawnMs = {};
    const put = CanvasRenderingContext2D.prototype.putImageData;
    CanvasRenderingContext2D.prototype.putImageData = function (image, ...place) {
      for (const [part, x] of [["now", 0], ["forecast", image.width - 1]]) {
        if (image.data[4 * x + 3]) setTimeout(() => drawnMs[part] ??= performance.now());
      }
      return put.call(this, image, ...place);
    };
}"""


def create(server, name, stations, place):
    server.api("corridors", {"id": name, "station": [
        {"id": str(i), "position_m": 500 * i, "lanes": 3, **place(i)} for i in range(stations)]})


def feed(server, name, stations, minutes, phase=0):
    def speed(station, minute):
        return 100 - 80 * max(math.sin(phase + (2 * station + minute) / 12), 0) ** 8

    server.api("ingest", {"readings": [
        {"corridor": name, "station": str(i), "start_s": START_S + 60 * minute,
         "end_s": START_S + 60 * minute + 60, "count": 60 + (minute - i) % 7,
         "speed_km_h": speed(i, minute) + minute % 3}
        for minute in minutes for i in range(stations)]})


def timed(action):
    started = time.monotonic()
    action()
    return round(time.monotonic() - started, 2)


def time_map(server, page):
    draw = random.Random(1)
    for road in range(500):
        north, east, turn = draw.uniform(51, 53), draw.uniform(4, 7), draw.uniform(0, math.pi)
        for way in 1, -1:
            create(server, f"{road}/{way}", 21, lambda i: {
                "latitude": north + way * (i - 10) * 0.0045 * math.sin(turn),
                "longitude": east + way * (i - 10) * 0.0073 * math.cos(turn)})
            feed(server, f"{road}/{way}", 21, range(3), draw.uniform(0, 7))
    figures = {"map_answer_s": timed(lambda: server.get("/v1/map")),
               "map_mb": round(len(server.get("/v1/map")[1]) / 1e6, 1),
               "map_shown_s": timed(lambda: (page.open(server), page.wait_for_text("Map", "h2")))}
    time.sleep(1)
    box = page.find(".map-frame").rect
    page.driver.execute_script(RECORD_FRAMES)
    for step in range(100):
        kind = {0: "mousePressed", 99: "mouseReleased"}.get(step, "mouseMoved")
        page.mouse(kind, {"x": box["x"] + 300 + step, "y": box["y"] + 200},
                   button="left", buttons=1)
    time.sleep(1)
    frames_ms = page.driver.execute_script("return frameMs")
    return figures | {"drag_frame_ms": round(statistics.median(frames_ms)),
                      "redraw_ms": round(max(frames_ms))}


def time_now(server, page):
    create(server, "long", 61, lambda i: {})
    for hour in range(3):
        feed(server, "long", 61, range(60 * hour, 60 * hour + 60))
    page.driver.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": RECORD_DRAWING})
    loads = []
    for _ in range(7):
        page.driver.get("about:blank")
        time.sleep(0.5)
        page.open(server, corridor="long")
        loads.append(page.driver.execute_async_script("""
            const look = () => drawnMs.forecast ? arguments[0](drawnMs) : setTimeout(look, 100);
            look();"""))
    return {f"{part}_drawn_s": round(statistics.median(load[part] for load in loads) / 1000, 2)
            for part in ("now", "forecast")}


def time_day(server, page):
    create(server, "long", 61, lambda i: {})
    for hour in range(24):
        feed(server, "long", 61, range(60 * hour, 60 * hour + 60))
    page.driver.get("about:blank")
    return {"day_shown_s": timed(lambda: (page.open(server, corridor="long", view="history"),
                                          wait_for(lambda: page.texts(".grain"), "the day"))),
            "day_report_s": timed(lambda: server.api("corridors/long/report"))}


def main():
    page = Page()
    try:
        measures = {"map": time_map, "now": time_now, "day": time_day}
        for name in sys.argv[1:] or measures:
            with tempfile.TemporaryDirectory() as scratch:
                server = Server(Path(scratch, "log"), ("--data-dir", Path(scratch, "data")))
                try:
                    print(json.dumps(measures[name](server, page)))
                    if folder := os.environ.get("SCREENSHOTS"):
                        page.driver.save_screenshot(f"{folder}/{name}.png")
                finally:
                    server.kill()
    finally:
        page.driver.quit()


if __name__ == "__main__":
    main()
