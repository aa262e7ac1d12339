"""Replicas on a log in NATS, as real processes."""

import os
import shutil
import signal
import subprocess
import unittest
import urllib.error
from collections.abc import Iterator
from contextlib import contextmanager

import tailback
from cluster import ClusterTest, corridor, free_port, port_of, readings, unless_nats_splits
from servers import PROGRAMS, ROOT, fetch, wait_for
from tailback import Ack


class ThreeNatsServers(ClusterTest):
    @contextmanager
    def step(self, what: str) -> Iterator[None]:
        """Unlike a subtest, it ends the test if it fails."""
        try:
            yield
        except Exception as error:
            error.add_note(f"when {what}")
            raise

    @unless_nats_splits
    def test_nothing_parts_them(self):
        self.start_cluster("--stale-s", "1000")
        a, b = self.replicas
        feeder = self.connect(self.balancer.address)
        for name in ("c", "other"):
            feeder.create_corridor(corridor(name))
        seen = self.follow(self.balancer.address, "c:s1")
        frames = 0

        def goes_on(client=feeder, count=10):
            nonlocal frames
            for name in ("c", "other"):
                self.feed(client, readings(name, frames, frames + count))
            frames += count

        def assert_whole():
            history = self.assert_alike(a, b)["c:s1"]
            self.assertEqual([e.start_s for e in history], [30 * k for k in range(frames)])
            wait_for(lambda: len(seen) >= frames, "the subscriber")
            self.assertEqual(seen, history)

        with self.step("the balancer switches"):
            goes_on()
            self.switch_balancer()
            goes_on()
            assert_whole()
        with self.step("two districts feed two replicas, and one is out for five minutes"):
            north, south = self.connect(a.grpc), self.connect(b.grpc)
            for k in range(frames, frames + 20):
                if not 5 <= k - frames < 15:
                    self.feed(south, readings("c", k, k + 1, (2, 3)))
                self.feed(north, readings("c", k, k + 1, (0, 1)))
            frames += 20
            goes_on()
            assert_whole()
        with self.step("the feeder restarts while a replica is away"):
            a.kill()
            goes_on()
            goes_on(self.connect(self.balancer.address))
            a.start()
            assert_whole()
        with self.step("a config change and a reset in mid-feed"):
            self.feed(feeder, readings("c", frames, frames + 1, (0, 1)))
            north.update_corridor(corridor("c", 600))
            south.reset_corridor("other")
            self.assertRaises(tailback.AlreadyExists, south.create_corridor, corridor("c"))
            goes_on()
            assert_whole()
            self.assertEqual(north.segment("other:s0").sequence, 10)
        with self.step("a replica is paused"):
            b.signal(signal.SIGSTOP)
            self.switch_balancer()
            goes_on(north)
            b.signal(signal.SIGCONT)
            assert_whole()
        with self.step("the NATS leader is killed"):
            leader = self.nats_leader()
            leader.kill()
            goes_on()
            assert_whole()
        with self.step("without a quorum, changes are refused and reading goes on"):
            second = next(each for each in self.natses if each is not leader)
            second.kill()
            with self.assertRaises(urllib.error.HTTPError) as refusal:
                a.api("corridors/other/reset", {})
            self.assertEqual(refusal.exception.code, 503)
            self.assertEqual([a.get("/readyz")[0], a.get("/readyz?reading")[0]], [503, 200])
            self.assertEqual(north.segment("c:s1").sequence, frames)
            wait_for(lambda: a.metric("log_unavailable") == 1, "the metric")
            leader.start()
            second.start()
            goes_on()
            assert_whole()
        with self.step("a replica is cut off for long"):
            for link in self.links[a]:
                link.cut()
            goes_on(south)
            wait_for(lambda: a.get("/readyz")[0] == 503, "it to say so")
            goes_on(south)
            for link in self.links[a]:
                link.mend()
            assert_whole()
        with self.step("a replica is wiped"):
            b.kill()
            shutil.rmtree(self.scratch / "b")
            b.start()
            goes_on()
            assert_whole()
            self.assertIn("copying the store", b.log())
        self.assertTrue(a.api("events")["events"])


class OneNatsServer(ClusterTest):
    def assert_exits(self, replica, cause):
        wait_for(lambda: replica.exit_status() == 1, "the exit")
        self.assertIn(cause, replica.log())

    def test_a_single_servers_history_becomes_that_of_all_replicas(self):
        for name, frames in (("a", 70), ("stranger", 3)):
            single = self.serve("--data-dir", self.scratch / name)
            with tailback.Client(single.grpc) as client:
                client.create_corridor(corridor("c"))
                client.feed(readings("c", 0, frames))
            single.stop()
        nats = self.nats()
        a = self.replica("a", [nats.url])
        self.wait_until_ready(a)
        b = self.replica("b", [nats.url])
        self.connect(b.grpc).feed(readings("c", 70, 75))
        self.assertEqual(len(self.assert_alike(a, b)["c:s0"]), 75)
        self.assert_exits(self.replica("stranger", [nats.url]), "did not start from")

    def test_a_stale_feed_is_announced_once_and_alike(self):
        nats = self.nats()
        a, b = (self.replica(name, [nats.url], "--stale-s", "1") for name in "ab")
        client = self.connect(a.grpc)
        client.create_segment(tailback.SegmentConfig(id="s", length_m=500, lanes=2))
        client.feed(tailback.Measurement(segment="s", start_s=0, end_s=0.1))
        wait_for(lambda: a.api("events")["events"], "the event")
        b.kill()
        b.start()
        self.assert_alike(a, b)
        self.assertEqual([event["kind"] for event in b.api("events")["events"]], ["FEED_STALE"])

    def test_one_that_is_older_than_the_stream_starts_from_a_copy(self):
        nats = self.nats()
        flags = ("--nats-retention-mb", "0.01")
        a, client = self.fed_replica(nats, *flags)
        b = self.replica("b", [nats.url], *flags)
        self.assert_alike(a, b)
        b.kill()
        for k in range(5, 80):
            client.feed(readings("c", k, k + 1))
        a.kill()
        b.start()
        wait_for(lambda: "only a running replica" in b.get("/readyz")[1], "it to wait")
        a.start()
        self.assertEqual(len(self.assert_alike(a, b)["c:s0"]), 80)

    def test_a_stream_that_lost_entries_or_was_made_anew_stops_changes(self):
        nats = self.nats()
        replica, client = self.fed_replica(nats)
        store, earlier = nats.folder / "jetstream", self.scratch / "earlier"
        shutil.copytree(store, earlier)
        client.feed(readings("c", 5, 6))
        for cause, replacement in (("stream ends at", earlier), ("stream is gone", None)):
            nats.kill()
            shutil.rmtree(store)
            if replacement:
                shutil.copytree(replacement, store)
            nats.start()
            wait_for(lambda: cause in replica.get("/readyz")[1], cause)
        b = self.replica("b", [nats.url])
        self.wait_until_ready(b)
        wait_for(lambda: "made anew" in replica.get("/readyz")[1], "it to say so")
        self.assertEqual(client.segment("c:s0").sequence, 6)

        self.assertIn("unrelated history", self.repair(replica.grpc).stderr)
        b.stop()
        self.assertEqual(self.repair(replica.grpc).returncode, 0)
        self.feed(client, readings("c", 6, 7))
        self.assertEqual(client.segment("c:s0").sequence, 7)

    def test_credentials_and_tls(self):
        certificate, key = self.certificate()
        nats = self.nats(f"""
            authorization {{ user: tailback, password: "open:sesame" }}
            tls {{ cert_file: "{certificate}", key_file: "{key}", ca_file: "{certificate}"
                   verify: true }}""")
        nats.url = f"tls://localhost:{nats.port}"
        secret = self.scratch / "secret"
        flags = ("--nats-credentials", secret, "--nats-ca", certificate,
                 "--nats-cert", certificate, "--nats-key", key)
        secret.write_text("tailback:open:sesame\n")
        replica, client = self.fed_replica(nats, *flags)
        self.assertEqual(client.segment("c:s0").sequence, 5)
        self.assertNotIn("sesame", replica.log())
        secret.write_text("tailback:wrong\n")
        self.assert_is_refused(("--nats", nats.url, "--data-dir", self.scratch / "b", *flags),
                               "Authorization Violation")

    def test_a_request_that_fits_no_message_is_refused(self):
        _, client = self.fed_replica(self.nats("max_payload: 2000"))
        with self.assertRaisesRegex(tailback.Error, "max_payload"):
            client.feed(readings("c", 5, 50))
        self.assertEqual(client.feed(readings("c", 5, 6))[0].outcome, Ack.ACCEPTED)


class Others(ClusterTest):
    def test_the_script_serves_two_replicas_at_one_address(self):
        grpc, http = free_port(), free_port()
        ports = {"CLUSTER_GRPC": grpc, "CLUSTER_HTTP": http, "CLUSTER_PORT": free_port() - 11000}
        script = self.enterContext(subprocess.Popen(
            [ROOT / "deploy/cluster.sh", PROGRAMS, self.scratch], stdout=subprocess.PIPE, text=True,
            env=os.environ | {name: str(port) for name, port in ports.items()}))
        self.addCleanup(script.terminate)
        started = {words[0]: words for words in (next(script.stdout).split() for _ in range(7))}
        client = self.connect(f"127.0.0.1:{grpc}")
        client.create_corridor(corridor("c"))
        os.kill(int(started["replica-1"][2].rstrip(",")), signal.SIGKILL)
        client.feed(readings("c", 0, 5))
        self.assertEqual(fetch(f"http://127.0.0.1:{http}/v1/segments/c:s0")["sequence"], "5")

    def test_a_peer_whose_connection_died_is_found_again(self):
        first = self.serve("--data-dir", self.scratch / "first")
        link = self.link(port_of(first.grpc))
        second = self.serve("--data-dir", self.scratch / "second", "--peer", link.address,
                            "--peer-check-s", "0.2")
        self.wait_until_ready(second)
        link.cut()
        link.is_cut = False
        self.connect(first.grpc).create_corridor(corridor("c"))
        wait_for(lambda: second.api("corridors")["corridors"], "the next check", 45)


if __name__ == "__main__":
    unittest.main()
