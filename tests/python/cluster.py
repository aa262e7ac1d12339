"""Three NATS servers and two replicas on loopback, with links between them that can be cut."""

import json
import random
import selectors
import socket
import subprocess
import threading
import urllib.request
from contextlib import suppress

from servers import Server, ServerTest, wait_for
from tailback import Client, CorridorConfig, StationConfig, StationReading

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
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        self.is_cut = True
        self._cuts += 1

    def mend(self):
        self.is_cut = False
        self.drop_connections()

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
                    key.data.sendall(data)
        self._open -= {near, far}


class Nats:
    def __init__(self, folder, settings=""):
        self.folder = folder
        self.port, self.route_port, self.http_port = free_port(), free_port(), free_port()
        self.url = f"nats://127.0.0.1:{self.port}"
        self.settings = settings
        self._process = None

    def start(self):
        self.folder.mkdir(exist_ok=True)
        config = self.folder / "nats.conf"
        config.write_text(f"""
            server_name: n{self.port}
            listen: "127.0.0.1:{self.port}"
            http: "127.0.0.1:{self.http_port}"
            jetstream {{ store_dir: "{self.folder}" }}
            {self.settings}""")
        with (self.folder / "log").open("a") as log:
            self._process = subprocess.Popen(["nats-server", "-c", config], stderr=log)

    def signal(self, number):
        self._process.send_signal(number)

    def kill(self):
        self._process.kill()
        self._process.wait()

    def leads_the_stream(self):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"http://127.0.0.1:{self.http_port}/jsz?streams=true") as response:
            stream = json.load(response)["account_details"][0]["stream_detail"][0]
        return stream["cluster"].get("leader") == f"n{self.port}"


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


class ClusterTest(ServerTest):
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
