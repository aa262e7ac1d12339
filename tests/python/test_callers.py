"""Callers who ask for much, or hang up, beside those who need the present."""

import base64
import json
import select
import socket
import unittest

import grpc

from servers import ServerTest, wait_for
from tailback.v1 import outlook_pb2

FRAMES = 1000
YEARS = "/v1/corridors/c/report?from_s=-160000000"


class Callers(ServerTest):
    def setUp(self) -> None:
        super().setUp()
        self.server = self.serve()
        self.server.api("corridors", {"id": "c", "station": [
            {"id": f"s{i}", "position_m": 900 * i, "lanes": 3} for i in range(3)]})
        self.feed(0, FRAMES)

    def feed(self, first: int, end: int) -> None:
        self.server.api("ingest", {"readings": [
            {"corridor": "c", "station": f"s{i}", "start_s": 30 * k, "end_s": 30 * k + 30,
             "count": 25 + (k * k + i) % 9, "speed_km_h": 90 + (k + i * i) % 13}
            for k in range(first, end) for i in range(3)]})

    def ask(self, path: str, headers: str = "Connection: close\r\n") -> socket.socket:
        host, port = self.server.http.split(":")
        link = self.enterContext(socket.create_connection((host, int(port)), timeout=60))
        link.sendall(f"GET {path} HTTP/1.1\r\nHost: {host}\r\n{headers}\r\n".encode())
        return link

    def assert_overtaken(self, links: list[socket.socket]) -> None:
        """Once the first has its answer, live calls pass the rest."""
        select.select(links, [], [], 60)
        self.feed(FRAMES, FRAMES + 1)
        for path in "/healthz", "/v1/jams", "/v1/corridors/c/travel_times":
            self.assertEqual(self.server.get(path)[0], 200)
        self.assertLess(len(select.select(links, [], [], 0)[0]), len(links))

    def test_live_calls_overtake_pages_of_history(self) -> None:
        self.assert_overtaken([self.ask("/v1/segments/c:s1/history") for _ in range(30)])

    def test_live_calls_overtake_subscribers_who_catch_up(self) -> None:
        key = base64.b64encode(bytes(16)).decode()
        links = [self.ask("/v1/stream", "Upgrade: websocket\r\nConnection: Upgrade\r\n"
                          f"Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: {key}\r\n")
                 for _ in range(20)]
        for first, link in enumerate(links):
            self.assertIn(b" 101 ", link.recv(1000))
            # The first has little to catch up on.
            opening = json.dumps({"request": {"from_sequence": 1 if first else 900}}).encode()
            link.sendall(bytes([0x81, 0x80 | len(opening), 0, 0, 0, 0]) + opening)
        self.assert_overtaken(links)

    def test_a_query_is_dropped_when_its_caller_goes(self) -> None:
        for _ in range(8):
            self.ask(YEARS).close()
        wait_for(lambda: self.server.metric("queries_abandoned_total") == 8, "HTTP's to end")
        with grpc.insecure_channel(self.server.grpc, [("grpc.enable_http_proxy", 0)]) as channel:
            report = channel.unary_unary("/tailback.v1.Tailback/GetReport")
            request = outlook_pb2.GetReportRequest(corridor="c", from_s=-2.5e8)
            calls = [report.future(request.SerializeToString()) for _ in range(17)]
            wait_for(lambda: any(call.done() for call in calls), "one too many to be refused")
            for call in calls:
                call.cancel()
            wait_for(lambda: self.server.metric("queries_abandoned_total") == 24, "gRPC's to end")

    def test_a_caller_who_closes_only_its_own_half_gets_the_answer(self) -> None:
        link = self.ask("/v1/segments/c:s1/history")
        link.shutdown(socket.SHUT_WR)
        head, _, body = link.makefile("rb").read().partition(b"\r\n\r\n")
        self.assertTrue(head.startswith(b"HTTP/1.1 200 OK"), head)
        self.assertEqual(len(json.loads(body)["estimates"]), FRAMES)

    def test_it_stops_cleanly_under_long_queries(self) -> None:
        links = [self.ask(YEARS) for _ in range(17)]
        select.select(links, [], [], 60)
        self.server.stop()


if __name__ == "__main__":
    unittest.main()
