"""Three NATS servers and two replicas on loopback, with links between them that can be cut."""

import base64
import functools
import json
import random
import re
import selectors
import socket
import struct
import subprocess
import threading
import urllib.request
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from servers import PROGRAMS, Server, ServerTest, wait_for
from tailback import Ack, Client, CorridorConfig, StationConfig, StationReading

STATIONS = 4
_taken = set()


def free_port():
    """Below those that the system hands out, so that it stays free while its server is down."""
    while True:
        port = random.SystemRandom().randrange(24000, 32000)
        with socket.socket() as probe, suppress(OSError):
            probe.bind(("127.0.0.1", port))
            if port not in _taken:
                _taken.add(port)
                return port


class Link:
    """Passes connections on to the first of `targets` that takes them. While it is cut, those
    that are open hear nothing more, for good, and new ones are closed."""

    def __init__(self, *targets):
        self.targets = list(targets)
        self.port = free_port()
        self.address = f"127.0.0.1:{self.port}"
        self._listener = socket.create_server(("127.0.0.1", self.port))
        self._cuts = 0
        self.is_cut = False
        self._open = set()
        self.alter = bytes
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        self.is_cut = True
        self._cuts += 1

    def mend(self):
        self.is_cut = False
        self.drop_connections()

    def alter_stored_messages(self, old: bytes, new: bytes) -> None:
        """In NATS's answers, as if its copy held `new`. Both are of one length."""
        def altered(found: re.Match[bytes]) -> bytes:
            return base64.b64encode(base64.b64decode(found[0]).replace(old, new))
        self.alter = lambda data: re.sub(rb'(?<="data":")[^"]+(?=")', altered, data)

    def drop_connections(self):
        for each in list(self._open):
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        self.drop_connections()

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                threading.Thread(target=self._serve, args=(near,), daemon=True).start()

    def _serve(self, near):
        with near:
            for port in [] if self.is_cut else list(self.targets):
                with suppress(ConnectionRefusedError):
                    with socket.create_connection(("127.0.0.1", port)) as far:
                        return self._pass_on(near, far)

    def _pass_on(self, near, far):
        cuts = self._cuts
        self._open |= {near, far}
        with selectors.DefaultSelector() as selector, suppress(OSError):
            for one, other in ((near, far), (far, near)):
                one.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                selector.register(one, selectors.EVENT_READ, other)
            while data := (key := selector.select()[0][0]).fileobj.recv(1 << 16):
                if cuts == self._cuts:
                    key.data.sendall(self.alter(data))
        self._open -= {near, far}


@functools.cache
def nats_is_known_to_split() -> bool:
    return "v2.9." in subprocess.check_output(["nats-server", "--version"], text=True)


class Nats:
    def __init__(self, folder, settings=""):
        self.folder = folder
        self.port, self.route_port, self.http_port = free_port(), free_port(), free_port()
        self.url = f"nats://127.0.0.1:{self.port}"
        self.settings = settings
        self.room = "4400MB"
        self._process = None

    def start(self):
        self.folder.mkdir(exist_ok=True)
        config = self.folder / "nats.conf"
        sync = "" if nats_is_known_to_split() else "sync_interval: always"
        config.write_text(f"""
            server_name: n{self.port}
            listen: "127.0.0.1:{self.port}"
            http: "127.0.0.1:{self.http_port}"
            jetstream {{ store_dir: "{self.folder}", max_file_store: {self.room}, {sync} }}
            {self.settings}""")
        with (self.folder / "log").open("a") as log:
            self._process = subprocess.Popen(["nats-server", "-c", config], stderr=log)

    def signal(self, number):
        self._process.send_signal(number)

    def kill(self):
        self._process.kill()
        self._process.wait()

    def streams(self) -> list[Any]:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        url = f"http://127.0.0.1:{self.http_port}/jsz?streams=true&config=true"
        with direct.open(url) as response:
            return json.load(response)["account_details"][0]["stream_detail"]

    def leads_the_stream(self):
        return self.streams()[0]["cluster"].get("leader") == f"n{self.port}"

    def say(self, commands: bytes) -> socket.socket:
        """A client's connection, once the server has taken `commands`."""
        client = socket.create_connection(("127.0.0.1", self.port), timeout=30)
        client.sendall(b'CONNECT {"verbose":false}\r\n' + commands + b"PING\r\n")
        with client.makefile("rb") as lines:
            next(line for line in lines if line.startswith(b"PONG"))
        return client

    def messages(self) -> dict[int, bytes]:
        """Its own copy of the stream, from its files."""
        found = {}
        for block in self.folder.glob("jetstream/*/streams/*/msgs/*.blk"):
            data = block.read_bytes()
            while len(data) >= 30:
                size, position = struct.unpack_from("<IQ", data)
                size = max(size & 0x7fffffff, 30)
                # After the size, position and time, and before a checksum.
                found[position], data = data[20:size - 8], data[size:]
        return found


def corridor(name, gap_m=500):
    return CorridorConfig(id=name, station=[
        StationConfig(id=f"s{i}", position_m=gap_m * i, lanes=2) for i in range(STATIONS)])


def readings(name, first, end, stations=range(STATIONS)):
    """With a jam now and then, so that there are events."""
    return [StationReading(corridor=name, station=f"s{i}", start_s=30 * k, end_s=30 * k + 30,
                           count=20 + (7 * k + i) % 5,
                           speed_km_h=(25 if k % 50 < 10 else 100) + (k * k + i) % 7)
            for k in range(first, end) for i in stations]


def port_of(address):
    return int(address.rpartition(":")[2])


def unless_nats_splits(test: Callable[[Any], None]) -> Callable[[Any], None]:
    """For a test on three NATS servers. If it fails on a version that is known to split, and NATS's
    own files prove that it has, the replicas need only not have served different histories."""
    @functools.wraps(test)
    def run(self: "ClusterTest") -> None:
        try:
            test(self)
        except Exception:
            copies = [server.messages() for server in self.natses]
            split = [position for position in set().union(*copies)
                     if len({copy[position] for copy in copies if position in copy}) > 1]
            if not (split and nats_is_known_to_split()):
                raise
            wait_for(lambda: self.serve_one_history(*self.replicas), "one side to stand aside")
            self.skipTest(f"NATS's copies of the stream differ from message {min(split)} on")
    return run


class ClusterTest(ServerTest):
    def feed(self, client: Client, items: Iterable[StationReading]) -> None:
        outcomes = {ack.outcome for ack in client.feed(items)}
        self.assertLessEqual(outcomes, {Ack.ACCEPTED, Ack.DUPLICATE})

    def fed_replica(self, nats: Nats, *flags: str | Path) -> tuple[Server, Client]:
        replica = self.replica("a", [nats.url], *flags)
        client = self.connect(replica.grpc)
        client.create_corridor(corridor("c"))
        client.feed(readings("c", 0, 5))
        return replica, client

    def repair(self, address: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run([PROGRAMS / "tailback", "repair", "--server", address],
                              capture_output=True, text=True, timeout=200)

    def assert_is_refused(self, flags: Iterable[str | Path], cause: str) -> None:
        refused = subprocess.run(
            [PROGRAMS / "tailbackd", "--grpc", "127.0.0.1:0", "--http", "off", *flags],
            capture_output=True, text=True, timeout=30)
        self.assertEqual(refused.returncode, 1)
        self.assertIn(cause, refused.stderr)

    def certificate(self) -> tuple[Path, Path]:
        """One for localhost that vouches for itself, and its key."""
        key, certificate = self.scratch / "key", self.scratch / "certificate"
        subprocess.run(["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", key,
                        "-out", certificate, "-subj", "/CN=localhost", "-addext",
                        "subjectAltName=DNS:localhost"], check=True, capture_output=True)
        return certificate, key

    def serve_one_history(self, *replicas: Server) -> bool:
        histories = [self.contents(replica)[0] for replica in replicas
                     if replica.exit_status() is None and replica.get("/readyz?reading")[0] == 200]
        return all(one == other for history in histories for name in history
                   for one, other in zip(history[name], histories[0].get(name, [])))

    def link(self, *targets):
        link = Link(*targets)
        self.addCleanup(link.close)
        return link

    def nats(self, settings=""):
        server = Nats(self.scratch / f"nats{free_port()}", settings)
        server.start()
        self.addCleanup(server.kill)
        return server

    def replica(self, name, urls, *flags):
        flags = ("--data-dir", self.scratch / name, "--nats", ",".join(urls), *flags)
        addresses = (f"127.0.0.1:{free_port()}", f"127.0.0.1:{free_port()}")
        server = Server(self.scratch / f"{name}.log", flags, addresses)
        self.addCleanup(server.kill)
        return server

    def start_cluster(self, *flags):
        """`self.links` has, for each of the five, the links that join it to the others."""
        self.natses = [Nats(self.scratch / f"nats{i}") for i in range(3)]
        self.links = {server: [] for server in self.natses}
        for server in self.natses:
            routes = {other: self.link(other.route_port)
                      for other in self.natses if other is not server}
            for other, link in routes.items():
                self.links[server].append(link)
                self.links[other].append(link)
            # What it tells the others leads nowhere, so they cannot go around the links.
            server.settings = f"""cluster {{
                name: test, listen: "127.0.0.1:{server.route_port}"
                advertise: "127.0.0.1:{free_port()}"
                routes: {json.dumps([f"nats://{link.address}" for link in routes.values()])} }}"""
            server.start()
            self.addCleanup(server.kill)
        self.replicas = []
        for name, workers in (("a", "1"), ("b", "3")):
            links = [self.link(server.port) for server in self.natses]
            self.replicas.append(self.replica(name, [f"nats://{link.address}" for link in links],
                                              "--workers", workers, *flags))
            self.links[self.replicas[-1]] = links
            for server, link in zip(self.natses, links):
                self.links[server].append(link)
        self.balancer = self.link(*(port_of(replica.grpc) for replica in self.replicas))
        self.wait_until_ready(*self.replicas)

    def nats_leader(self) -> Nats:
        return wait_for(
            lambda: next((n for n in self.natses if n.leads_the_stream()), None), "a leader")

    def switch_balancer(self):
        self.balancer.targets.reverse()
        self.balancer.drop_connections()

    def connect(self, address, **options):
        return self.enterContext(Client(address, **{"connect_patience_s": 60, **options}))

    def wait_until_ready(self, *replicas):
        for replica in replicas:
            wait_for(lambda: replica.get("/readyz")[0] == 200, "a replica to be ready", 90)

    def contents(self, replica):
        with Client(replica.grpc) as client:
            names = [segment.config.id for segment in client.segments()]
            return ({name: list(client.history(name)) for name in names},
                    replica.api("events?limit=1000")["events"])

    def assert_alike(self, *replicas):
        """Returns the history that all of them hold."""
        self.wait_until_ready(*replicas)

        def agreed():
            first, *others = map(self.contents, replicas)
            return all(other == first for other in others) and first
        return wait_for(agreed, "the replicas to hold the same history and events")[0]

    def follow(self, address, segment):
        """A list that a subscriber goes on filling with updates."""
        client = self.connect(address)
        seen = []

        def collect():
            for update in client.updates(segment, from_sequence=1, wait=True):
                if update.HasField("estimate") or update.HasField("gap"):
                    seen.append(update.estimate)
        threading.Thread(target=collect, daemon=True).start()
        return seen
