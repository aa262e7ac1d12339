"""Replicas on a log that is spoilt on purpose: how they find out, and `tailback repair`."""

import shutil
import signal
import sqlite3
import subprocess
import unittest
import urllib.request
from collections.abc import Iterator
from contextlib import closing, contextmanager

from cluster import ClusterTest, Nats, corridor, readings
from servers import PROGRAMS, Server, wait_for
from tailback import Measurement, SegmentConfig


def serves(replica: Server) -> bool:
    return replica.get("/readyz?reading")[0] == 200


class Repair(ClusterTest):
    def setUp(self) -> None:
        """Two replicas that agree, on a NATS server with room for only one log."""
        super().setUp()
        self.log = Nats(self.scratch / "nats")
        self.log.room = "3000MB"
        self.log.start()
        self.addCleanup(self.log.kill)
        self.a, self.to_a = self.fed_replica(self.log, "--stale-s", "1000")
        self.to_a.create_corridor(corridor("d"))
        self.link_of_b = self.link(self.log.port)
        self.b = self.replica("b", [f"nats://{self.link_of_b.address}"], "--stale-s", "1000")
        self.to_b = self.connect(self.b.grpc)
        self.assert_alike(self.a, self.b)

    def entries(self) -> int:
        return int(self.log.streams()[0]["state"]["last_seq"])

    @contextmanager
    def split_log(self) -> Iterator[int]:
        """Gives each replica a copy of its own, and the number of the first entry that will differ.
        Then both copies get the same last message, and b the copy of a, so neither sees a break."""
        first = self.entries() + 1
        subject = self.log.streams()[0]["config"]["subjects"][0].encode()
        self.log.kill()
        copy = Nats(self.scratch / "copy")
        shutil.copytree(self.log.folder, copy.folder)
        self.link_of_b.targets = [copy.port]
        for server in (self.log, copy):
            server.start()
            self.addCleanup(server.kill)
        yield first
        end = max(server.streams()[0]["state"]["last_seq"] for server in (self.log, copy)) + 1
        for server in (self.log, copy):
            missing = end - server.streams()[0]["state"]["last_seq"]
            server.say(b"PUB %s 4\r\njunk\r\n" % subject * missing).close()
        for replica in (self.a, self.b):
            wait_for(lambda: f"passing over message {end} " in replica.log(), "the last message")
        self.link_of_b.targets = [self.log.port]
        copy.kill()

    def assert_repairs(self, trusted: Server) -> str:
        """Returns what the command has printed."""
        done = self.repair(trusted.grpc)
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertEqual(len(self.log.streams()), 1)
        return done.stdout

    def assert_mended(self, frames: dict[str, int]) -> None:
        history = self.assert_alike(self.a, self.b)
        for name, count in frames.items():
            self.assertEqual([each.start_s for each in history[f"{name}:s1"]],
                             [30 * k for k in range(count)], name)
        self.assertEqual([each.metric("log_differs_from_entry") for each in (self.a, self.b)],
                         [0, 0])

    def test_one_side_stands_aside_and_the_repair_loses_nothing(self) -> None:
        with self.split_log() as first:
            self.feed(self.to_a, readings("c", 5, 7))
            self.feed(self.to_b, readings("d", 0, 3))
            self.to_b.create_corridor(corridor("of b"))
            self.to_a.create_corridor(corridor("of a"))
        aside = wait_for(lambda: next((r for r in (self.a, self.b) if not serves(r)), None),
                         "one to stand aside")
        trusted = self.b if aside is self.a else self.a
        for replica in (aside, trusted):
            wait_for(lambda: replica.metric("log_differs_from_entry") == first, "the alert")
            self.assertIn(f"from entry {first} on: the log gave them different", replica.log())
        status, reason = aside.get("/v1/segments/c:s0/estimate")
        self.assertEqual(status, 503)
        self.assertIn("tailback repair", reason)
        subprocess.run([PROGRAMS / "tailback", "backup", "--server", aside.grpc, "--out",
                        self.scratch / "kept.db"], check=True, capture_output=True)
        self.assertEqual(trusted.get("/readyz")[0], 200)

        seen = self.follow(trusted.grpc, "c:s1")
        printed = self.assert_repairs(trusted)
        self.assertIn(f"fed back readings: {8 if aside is self.a else 12} accepted\n", printed)
        self.assertRegex(printed, 'create_corridor "of .": done')
        self.assertTrue(serves(aside))
        self.feed(self.connect(aside.grpc), readings("c", 7, 9))
        self.assert_mended({"c": 9, "d": 3, "of a": 0, "of b": 0})
        wait_for(lambda: len(seen) == 9, "the subscriber")

    def test_the_one_that_lacks_readings_stays_aside_and_may_yet_be_trusted(self) -> None:
        with self.split_log() as first:
            self.feed(self.to_b, readings("c", 5, 7))
        wait_for(lambda: not serves(self.a), "a to stand aside")
        self.a.stop()
        self.feed(self.to_b, readings("c", 7, 8))
        self.b.kill()
        self.a.start()
        wait_for(lambda: f"from entry {first} on" in self.a.get("/readyz?reading")[1], "its reason")

        self.assertIn("No other replica answered", self.assert_repairs(self.a))
        self.b.start()
        self.assert_mended({"c": 8})
        self.assertIn('"ACCEPTED":"12"', self.a.log())

    def test_what_cannot_be_fed_back_is_named(self) -> None:
        with self.split_log():
            self.to_b.reset_corridor("c")
            self.feed(self.to_b, readings("d", 0, 1))
            self.feed(self.to_a, [*readings("c", 5, 6), *readings("d", 1, 40)])
        printed = self.assert_repairs(self.a)
        self.assertIn('reset_corridor "c": not done, as it would drop later history', printed)
        self.assertIn("fed back readings: 4 late\n", printed)
        self.assert_mended({"c": 6})

    def test_teaching_is_fed_back_though_the_road_has_later_history(self) -> None:
        with self.split_log():
            teach = urllib.request.Request(f"http://{self.b.http}/v1/corridors/c/teach", b"{}",
                                           {"Content-Type": "application/json"})
            urllib.request.build_opener(urllib.request.ProxyHandler({})).open(teach).close()
            self.feed(self.to_a, readings("c", 5, 6))
        self.assertIn('teach_corridor "c": done', self.assert_repairs(self.a))
        self.assert_mended({"c": 6})

    def test_one_that_returns_to_an_altered_entry_is_never_ready(self) -> None:
        self.b.stop()
        self.to_a.create_corridor(corridor("as written"))
        altered = self.entries()
        self.feed(self.to_a, readings("c", 5, 6))
        self.link_of_b.alter_stored_messages(b"as written", b"as altered")
        self.b.start()

        def reason() -> str:
            status, text = self.b.get("/readyz?reading")
            self.assertEqual(status, 503)
            return text
        wait_for(lambda: f"from entry {altered} on" in reason(), "b to stand aside")
        self.assertTrue(serves(self.a))
        self.assert_repairs(self.a)
        self.assert_mended({"c": 6, "as written": 0})

    def test_other_results_of_the_same_entries_are_a_difference(self) -> None:
        self.to_a.create_segment(SegmentConfig(id="s", length_m=500, lanes=2))
        self.assert_alike(self.a, self.b)
        self.b.stop()
        with closing(sqlite3.connect(self.scratch / "b" / "tailback.db")) as store, store:
            store.execute("UPDATE segments SET config = ? WHERE id = 's'",
                          [SegmentConfig(id="s", length_m=500, lanes=3).SerializeToString()])
        self.to_a.feed(Measurement(segment="s", start_s=0, end_s=30, inlet_flow_veh_h=2000))
        self.b.start()
        reason = f"from entry {self.entries()} on: the same entries gave other results"
        wait_for(lambda: reason in self.b.get("/readyz?reading")[1], "b to stand aside")

    def test_receipts_go_once_the_other_has_their_entries(self) -> None:
        def receipts() -> int:
            with closing(sqlite3.connect(self.scratch / "a" / "tailback.db")) as store:
                return int(store.execute("SELECT count(*) FROM log_receipts").fetchone()[0])
        wait_for(lambda: receipts() == 0, "the first ones to go")
        self.b.stop()
        self.feed(self.to_a, readings("c", 5, 6))
        wait_for(lambda: self.a.metric("log_uncompared") == 1, "a to miss b")
        self.assertEqual(receipts(), 1)
        self.b.start()
        wait_for(lambda: receipts() == 0, "the last one to go")

    def test_it_needs_one_replica_of_a_log(self) -> None:
        for address, cause in ((f"{self.a.grpc},{self.b.grpc}", "name the trusted one"),
                               (self.serve().grpc, "no --nats")):
            refused = self.repair(address)
            self.assertEqual(refused.returncode, 1)
            self.assertIn(cause, refused.stderr)


class OnThreeServers(ClusterTest):
    def test_a_working_stream_is_not_removed_while_a_server_is_down(self) -> None:
        self.start_cluster()
        leader = self.nats_leader()
        down = next(each for each in self.natses if each is not leader)
        down.signal(signal.SIGTERM)
        wait_for(lambda: any(copy.get("offline") for copy in
                             leader.streams()[0]["cluster"]["replicas"]), "NATS to miss it", 200)
        wait_for(lambda: f'"n{down.port}" is down' in self.repair(self.replicas[0].grpc).stderr,
                 "the refusal", 60)
        self.connect(self.balancer.address).create_corridor(corridor("c"))


if __name__ == "__main__":
    unittest.main()
