"""Replicas among what a deployment has around them: listeners, names, credentials, the balancer."""

import os
import re
import signal
import subprocess
import unittest
from pathlib import Path
from unittest import mock

import nats_jwt
from cluster import (
    ClusterTest, Nats, corridor, free_port, nats_is_known_to_split, port_of, readings)
from servers import PROGRAMS, ROOT, wait_for


class Surroundings(ClusterTest):
    def test_a_whole_store_starts_beside_a_hung_replica_or_a_silent_listener(self) -> None:
        nats = self.nats()
        a, _ = self.fed_replica(nats)
        b = self.replica("b", [nats.url])
        self.wait_until_ready(b)
        self.enterContext(nats.say(b"SUB tailback.> 1\r\n"))
        b.signal(signal.SIGSTOP)
        a.stop()
        a.start()
        self.wait_until_ready(a)
        self.assertEqual(a.api("segments/c:s0")["sequence"], "5")

    def test_it_warns_of_a_nats_version_that_splits(self) -> None:
        nats = self.nats()
        old = self.link(nats.port)
        old.alter = lambda data: re.sub(rb'"version":"[^"]*"', b'"version":"2.9.25"', data)
        replica = self.replica("a", [nats.url, f"nats://someone:secret@{old.address}"])
        wait_for(lambda: f'at {old.address} is version "2.9.25"' in replica.log(), "the warning")
        self.assertEqual(f":{nats.port} is version" in replica.log(), nats_is_known_to_split())
        self.assertNotIn("secret", replica.log())

    def test_names_are_looked_up_again_after_a_failure(self) -> None:
        """By a replica for NATS, at start-up and later, and by a client for the replica."""
        address = self.scratch / "address"
        self.enterContext(mock.patch.dict(
            os.environ, LD_PRELOAD=str(PROGRAMS / "libmock_resolver.so"), MOCK_ADDRESS=str(address),
            GRPC_DNS_RESOLVER="native", no_grpc_proxy="replica.test,127.0.0.1"))
        nats = self.nats()
        link = self.link(nats.port)
        replica = self.replica("a", [f"nats://nats.test:{link.port}"])
        wait_for(lambda: "waits for the log" in replica.get("/readyz")[1], "it to say so")
        address.write_text("127.0.0.1")
        feeder = self.connect(replica.grpc)
        feeder.create_corridor(corridor("c"))
        front = self.link(port_of(replica.grpc))
        watch = self.enterContext(subprocess.Popen(
            [PROGRAMS / "tailback", "watch", "--server", f"replica.test:{front.port}", "--segment",
             "c:s0", "--from-sequence", "1", "--count", "2", "--retry-s", "200"],
            stdout=subprocess.DEVNULL))
        self.addCleanup(watch.kill)
        wait_for(lambda: replica.metric("subscribers") == 1, "the subscriber")

        address.unlink()
        link.drop_connections()
        front.drop_connections()
        wait_for(lambda: replica.metric("log_unavailable") == 1, "it to miss NATS")
        self.assertEqual(replica.metric("subscribers"), 0)
        address.write_text("127.0.0.1")
        self.feed(feeder, readings("c", 0, 2))
        self.assertEqual(watch.wait(60), 0)

    def test_a_jwt_that_allows_only_the_manuals_subjects(self) -> None:
        account, file = nats_jwt.Key(nats_jwt.ACCOUNT), self.scratch / "user.creds"
        nats = self.nats(nats_jwt.server_settings(account))
        subjects = ["tailback.>", "_INBOX.>", "$JS.API.STREAM.*.tailback",
                    "$JS.API.STREAM.MSG.GET.tailback"]
        file.write_text(nats_jwt.credentials_file(account, subjects))
        a, _ = self.fed_replica(nats, "--nats-credentials", file)
        b = self.replica("b", [nats.url], "--nats-credentials", file)
        self.wait_until_ready(b)
        self.assertEqual(self.repair(a.grpc).returncode, 0)
        self.assertEqual(len(self.assert_alike(a, b)["c:s0"]), 5)

        file.write_text(nats_jwt.credentials_file(nats_jwt.Key(nats_jwt.ACCOUNT), subjects))
        b.stop()
        self.assert_is_refused(b.flags, "Authorization Violation")

    def test_the_balancer_passes_tls_on(self) -> None:
        certificate, key = self.certificate()
        both = self.scratch / "both.pem"
        both.write_text(certificate.read_text() + key.read_text())
        tls = ("--tls-cert", certificate, "--tls-key", key)
        for flags, variables in (((), {}),
                                 (("--tls-client-ca", certificate), {"CHECK_CERTIFICATE": both})):
            servers = {name: self.serve(*tls, *flags) for name in ("FIRST", "SECOND")}
            for name, server in servers.items():
                variables |= {name: "127.0.0.1", f"{name}_GRPC": port_of(server.grpc),
                              f"{name}_HTTP": port_of(server.http)}
            grpc, http = free_port(), free_port()
            log = self.balancer_log(GRPC=f"127.0.0.1:{grpc}", HTTP=f"127.0.0.1:{http}", **variables)
            servers["FIRST"].kill()
            wait_for(lambda: log.read_text().count(" is DOWN") >= 6, "the checks")
            for command in ([PROGRAMS / "tailback", "segments", "--server", f"localhost:{grpc}",
                             "--tls-ca", certificate, *tls],
                            ["curl", "--fail", "--noproxy", "*", "--cacert", certificate,
                             "--cert", both, f"https://localhost:{http}/readyz"]):
                subprocess.run(command, check=True, capture_output=True)
            self.assertNotIn("second-tls is DOWN", log.read_text())

    def balancer_log(self, **variables: object) -> Path:
        log = self.scratch / f"haproxy{free_port()}.log"
        balancer = self.enterContext(subprocess.Popen(
            ["haproxy", "-db", "-dR", "-f", ROOT / "deploy/haproxy.cfg"],
            env=os.environ | {name: str(value) for name, value in variables.items()},
            stderr=self.enterContext(log.open("w"))))
        self.addCleanup(balancer.kill)
        return log

    def test_each_shipped_nats_syncs_and_has_room_for_the_log(self) -> None:
        for folder in ("compose", "kubernetes"):
            shipped = (ROOT / "deploy" / folder / "nats.conf").read_text()
            self.assertRegex(shipped, r"\n *sync_interval: always\n")
            nats = Nats(self.scratch / folder)
            nats.room = re.findall(r"\n *max_file_store: (\w+)", shipped)[0]
            nats.start()
            self.addCleanup(nats.kill)
            self.wait_until_ready(self.replica(f"of-{folder}", [nats.url]))


if __name__ == "__main__":
    unittest.main()
