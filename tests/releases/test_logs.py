"""Upgrades replicas, from the NATS log and the stores that each release left."""

import tarfile
import unittest

import traffic
from checks import ReleaseTest
from cluster import ClusterTest, Nats
from release import RELEASES, read_json, unpack_store
from servers import wait_for

WITH_LOG = [release for release in RELEASES if release.log]
FLOWS = ("inlet_flow_veh_h", "outlet_flow_veh_h")


class Logs(ReleaseTest, ClusterTest):
    def setUp(self):
        super().setUp()
        self.assertTrue(WITH_LOG)

    def open_log(self, release):
        nats = Nats(self.scratch / f"nats-{release.name}")
        with tarfile.open(release.folder / "log" / "jetstream.tar.gz") as archive:
            archive.extractall(nats.folder)
        nats.start()
        self.addCleanup(nats.kill)
        wait_for(lambda: "Server is ready" in (nats.folder / "log").read_text(), "NATS to start")
        return nats

    def upgrade(self, release, nats, store):
        name = f"{release.name}-{store}"
        unpack_store(release.folder / "log" / store, self.scratch / name)
        replica = self.replica(name, [nats.url], "--config", release.roads,
                               *traffic.KEEP_FOR_EVER, *traffic.KEEP_THE_LOG)
        self.wait_until_ready(replica)
        return replica

    def test_the_manuals_upgrade_keeps_all_that_was_published(self):
        for release in WITH_LOG:
            nats, folder = self.open_log(release), release.folder / "log" / "last"
            first = self.upgrade(release, nats, "last")
            self.assert_unchanged(first, release, folder)
            second = self.upgrade(release, nats, "behind")
            self.assert_unchanged(second, release, folder)
            self.assert_goes_on(second, release, folder)
            self.assert_alike(first, second)
            self.assert_past_stands(first, release, folder)

    def test_a_replica_that_is_behind_and_alone_applies_the_releases_entries(self):
        """Its estimates of those are today's, so only what went into them is compared."""
        for release in WITH_LOG:
            folder = release.folder / "log" / "last"
            replica = self.upgrade(release, self.open_log(release), "behind")
            then, today = read_json(folder / "contents.json.gz"), traffic.contents(replica)
            self.assert_holds(today["corridors"], then["corridors"])
            self.assertEqual(today["segments"].keys(), then["segments"].keys())
            self.assert_holds(today["segments"], then["segments"], ignored={"digest"})
            for name, estimates in then["estimates"].items():
                for new, old in zip(today["estimates"][name], estimates, strict=True):
                    if old["end_s"] <= release.log["behind_s"]:
                        self.assert_holds(new, old, name)
                    self.assert_same_input(new, old, name)
            self.assert_views(replica, release, folder, exact=0)
            self.assert_open_frame_is_held(replica, release)
            self.assert_goes_on(replica, release, folder)

    def assert_same_input(self, new, old, name):
        self.assertEqual((new["start_s"], new["end_s"]), (old["start_s"], old["end_s"]), name)
        new, old = new["measurement"], old["measurement"]
        # Release 0.2 also served vehicles' reports, which have no length.
        new_means, old_means = ([probe for probe in each.get("probes", [])
                                 if probe["from_m"] < probe["to_m"]] for each in (new, old))
        self.assertEqual(new_means, old_means, name)
        # What stands in for a faulty detector is an estimate too.
        if not old.get("degraded"):
            self.assert_holds(new, {flow: old[flow] for flow in FLOWS}, name, share=0.01)

    def assert_open_frame_is_held(self, replica, release):
        """What was acknowledged, and is in no estimate yet."""
        _, waiting = traffic.split(read_json(release.folder / "log" / "unapplied.json.gz"),
                                   release.traffic["stored_s"])
        acks = replica.api("ingest", waiting)["acks"]
        self.assertEqual({ack["outcome"] for ack in acks}, {"DUPLICATE"})


if __name__ == "__main__":
    unittest.main()
