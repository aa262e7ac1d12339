"""Real servers on free loopback ports, for the Python and browser tests."""

import json
import os
import re
import subprocess
import tempfile
import time
import unittest
import urllib.error
import urllib.request
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

ROOT = Path(__file__).resolve().parents[2]
PROGRAMS = Path(os.environ.get("PROGRAMS", ROOT / "build" / "bin"))
READ_TOKEN = "read-0123456789abc"
FEED_TOKEN = "feed-0123456789abc"
ADMIN_TOKEN = "admin-0123456789abc"

Value = TypeVar("Value")


def wait_for(probe: Callable[[], Value | None], what: str, patience_s: float = 30) -> Value:
    """The first result of `probe` that is true."""
    deadline = time.monotonic() + patience_s
    while not (value := probe()):
        if time.monotonic() > deadline:
            raise AssertionError(f"waited {patience_s} s for {what}")
        time.sleep(0.05)
    return value


def fetch(url: str, body: object = None, token: str = "") -> Any:
    """Gets JSON, or posts `body`."""
    request = urllib.request.Request(
        url, None if body is None else json.dumps(body).encode(),
        {"Content-Type": "application/json", "Authorization": f"Bearer {token}"})
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(request, timeout=30) as response:
        return json.load(response)


class Server:
    def __init__(self, log: Path, flags: tuple[str | Path, ...],
                 addresses: tuple[str, str] = ("127.0.0.1:0", "127.0.0.1:0")) -> None:
        self._log = log
        self.flags = flags
        self.grpc, self.http = addresses
        self.start()

    def start(self) -> None:
        """After `kill`, it comes back on the same ports."""
        with self._log.open("w") as log:
            self._process = subprocess.Popen(
                [PROGRAMS / "tailbackd", "--grpc", self.grpc, "--http", self.http, *self.flags],
                stderr=log)
        self.grpc = wait_for(lambda: self._address("gRPC"), "the server to listen")
        self.http = self._address("HTTP")

    def signal(self, number: int) -> None:
        self._process.send_signal(number)

    def log(self) -> str:
        return self._log.read_text()

    def exit_status(self) -> int | None:
        return self._process.poll()

    def get(self, path: str) -> tuple[int, str]:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            response = direct.open(f"http://{self.http}{path}", timeout=30)
        except urllib.error.HTTPError as refusal:
            response = refusal
        with response:
            return response.status, response.read().decode()

    def metric(self, name: str) -> float:
        return float(self.get("/metrics")[1].split(f"\ntailback_{name} ")[1].split()[0])

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def stop(self) -> None:
        self._process.terminate()
        assert self._process.wait() == 0, self._log.read_text()

    def metric_names(self) -> list[str]:
        return sorted(re.findall(r"^# TYPE (.*)", self.get("/metrics")[1], re.MULTILINE))

    def api(self, path: str, body: object = None, token: str = "") -> Any:
        return fetch(f"http://{self.http}/v1/{path}", body, token)

    def _address(self, protocol: str) -> str:
        assert self._process.poll() is None, self._log.read_text()
        found = re.search(rf"{protocol} listens on (\S+)\n", self._log.read_text())
        return found[1] if found else ""


class ServerTest(unittest.TestCase):
    """Gives each test a scratch folder, and ends what it starts."""

    def setUp(self) -> None:
        self.scratch = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def serve(self, *flags: str | Path) -> Server:
        server = Server(Path(tempfile.mkdtemp(dir=self.scratch)) / "log", flags)
        self.addCleanup(server.kill)
        return server

    def tokens_file(self) -> Path:
        path = self.scratch / "tokens"
        path.write_text(f"read {READ_TOKEN}\nfeed {FEED_TOKEN}\nadmin {ADMIN_TOKEN}\n")
        return path
