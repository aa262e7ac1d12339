"""What the tests of the releases share."""

import traffic
from release import RELEASES, read_json
from servers import ServerTest

# They go by the clock, or come from a model of drivers and not from the store.
NOT_STORED = frozenset({"stale", "shortest_s", "longest_s"})


class ReleaseTest(ServerTest):
    def setUp(self):
        super().setUp()
        self.assertTrue(RELEASES)

    def assert_holds(self, today, then, where="", share=0, ignored=()):
        """Fields may have been added since. Nothing else may differ, but numbers by `share`."""
        if isinstance(then, dict):
            for key in then.keys() - ignored:
                self.assertIn(key, today, where)
                self.assert_holds(today[key], then[key], f"{where}/{key}", share, ignored)
        elif isinstance(then, list):
            self.assertEqual(len(today), len(then), where)
            for index, pair in enumerate(zip(today, then)):
                self.assert_holds(*pair, f"{where}/{index}", share, ignored)
        elif share and type(then) in (int, float):
            self.assertAlmostEqual(today, then, delta=share * abs(then), msg=where)
        else:
            self.assertEqual(today, then, where)

    def assert_unchanged(self, server, release, folder):
        then = read_json(folder / "contents.json.gz")
        self.assertTrue(then["events"])
        today = traffic.contents(server)
        # Starting may add events, as the feeds have been silent.
        today["events"] = today["events"][:len(then["events"])]
        self.assert_holds(today, then)
        self.assert_views(server, release, folder, exact=0, derived=0.01, present=0.01)

    def assert_views(self, server, release, folder, **shares):
        if release.views:
            then, today = read_json(folder / "views.json.gz"), traffic.views(server, release.views)
            for kind, share in shares.items():
                self.assert_holds(today[kind], then[kind], kind, share, NOT_STORED)

    def assert_goes_on(self, server, release, folder):
        then, rest = (read_json(folder / f"{name}.json.gz") for name in ("contents", "rest"))
        jams = server.api("jams?present_only=true")["jams"]
        acks = server.api("ingest", rest)["acks"]
        self.assertEqual({ack["outcome"] for ack in acks}, {"ACCEPTED"})
        for name, estimates in traffic.contents(server)["estimates"].items():
            if not (old := then["estimates"][name]):
                continue
            self.assertEqual([int(e["sequence"]) for e in estimates],
                             list(range(1, len(estimates) + 1)))
            last, following = old[-1], estimates[len(old)]
            self.assertEqual(following["start_s"], last["end_s"], name)
            self.assertEqual(estimates[-1]["end_s"], rest["readings"][-1]["end_s"], name)
            self.assertNotEqual(following["status"], "WARMING_UP", name)
            # Over three intervals, as one count of ten seconds can move the figure by a quarter.
            before, after = (sum(each["summary"]["vehicles"] for each in part)
                             for part in (old[-3:], estimates[len(old):len(old) + 3]))
            self.assertAlmostEqual(after / before, 1, delta=0.25, msg=name)
            if release.traffic.get("probes") and name == "rush:s0":
                # In mid-frame, these were waiting in the store.
                self.assertTrue(following["measurement"]["probes"])
        if release.views:
            self.assert_jam_goes_on(server, *jams)

    def assert_jam_goes_on(self, server, then):
        [today] = server.api("jams?present_only=true")["jams"]
        self.assertEqual((today["id"], today["start_s"]), (then["id"], then["start_s"]))
        self.assertGreater(today["end_s"], then["end_s"])
        self.assertGreater(today["lost_veh_h"], then["lost_veh_h"])

    def assert_past_stands(self, server, release, folder):
        """After the feed has gone on."""
        today = traffic.contents(server)["estimates"]
        for name, old in read_json(folder / "contents.json.gz")["estimates"].items():
            self.assert_holds(today[name][:len(old)], old, name)
        self.assert_views(server, release, folder, exact=0, derived=0.01)

    def assert_opens_whole_and_goes_on(self, server, release, folder):
        self.assert_unchanged(server, release, folder)
        self.assert_goes_on(server, release, folder)
        self.assert_past_stands(server, release, folder)
