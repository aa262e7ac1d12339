"""A real server, for the measurements that need one."""

import http.client
import json
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from accuracy import Bench
from sample import Row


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


class Feed:
    """Sends a corridor's readings, and any probes, to a server as their time comes."""

    def __init__(self, server: Server, readings: list[Row], probes: list[Row], **keys: str) -> None:
        self.server = server
        places = {row["station"]: row for row in readings}
        self.stations = sorted(places, key=lambda name: float(places[name]["position_m"]))
        self.interval_s = float(readings[0]["end_s"]) - float(readings[0]["start_s"])
        server.call("/v1/corridors", {"id": "c", **keys, "station": [
            {"id": name, "position_m": places[name]["position_m"], "lanes": places[name]["lanes"]}
            for name in self.stations]})
        known = ("station", "start_s", "end_s", "flow_veh_h", "count", "speed_km_h")
        self.waiting = sorted([
            *((float(row["end_s"]), "readings", {key: row[key] for key in known if row.get(key)})
              for row in readings),
            *((float(row["time_s"]) + 1e-3, "probes", row) for row in probes),
        ], key=lambda item: -item[0])

    def until(self, time_s: float) -> None:
        while self.waiting and self.waiting[-1][0] <= time_s:
            request: dict[str, list[Row]] = {"readings": [], "probes": []}
            for _ in range(5000):
                if self.waiting and self.waiting[-1][0] <= time_s:
                    _, kind, item = self.waiting.pop()
                    request[kind].append(item | {"corridor": "c"})
            self.server.call("/v1/ingest", request)
