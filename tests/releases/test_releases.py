"""Holds this build to what each release offered, and to what users stored with it."""

import gzip
import itertools
import json
import subprocess
import tempfile
import tomllib
import unittest
import urllib.request
from pathlib import Path

import surface
import traffic
from library_user import build_program
from servers import PROGRAMS, ServerTest

RELEASES = sorted(path.parent for path in Path(__file__).resolve().parent.glob("*/schema.txt"))


def pinned(release, name):
    return (release / f"{name}.txt").read_text().splitlines()


def read_json(path):
    return json.loads(gzip.decompress(path.read_bytes()))


class ReleaseTest(ServerTest):
    def setUp(self):
        super().setUp()
        self.assertTrue(RELEASES)

    def assert_holds(self, today, then, where=""):
        """Fields may have been added since; nothing else may differ."""
        if isinstance(then, dict):
            for key, value in then.items():
                self.assertIn(key, today, where)
                self.assert_holds(today[key], value, f"{where}/{key}")
        elif isinstance(then, list):
            self.assertEqual(len(today), len(then), where)
            for index, pair in enumerate(zip(today, then)):
                self.assert_holds(*pair, f"{where}/{index}")
        else:
            self.assertEqual(today, then, where)

    def assert_none_lost(self, name, today):
        for release in RELEASES:
            self.assertEqual(sorted(set(pinned(release, name)) - set(today)), [], release.name)


class Programs(ReleaseTest):
    @classmethod
    def setUpClass(cls):
        cls.prefix = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        surface.output("cmake", "--install", PROGRAMS.parent, "--prefix", cls.prefix)

    def test_the_schema_keeps_every_call_field_and_value(self):
        self.assert_none_lost("schema", list(surface.schema(self.prefix)))

    def test_the_commands_keep_every_flag(self):
        self.assert_none_lost("flags", [*surface.flags(self.prefix, "tailback"),
                                        *surface.flags(self.prefix, "tailbackd")])

    def test_every_header_keeps_its_path_and_its_declarations(self):
        root = self.prefix / "include" / "tailback"
        installed = [str(path.relative_to(root)) for path in root.rglob("*.h")]
        self.assert_none_lost("headers", installed)
        self.assertEqual([path for path in installed if "internal/" in path], [])
        headers = {line.split()[0] for r in RELEASES for line in pinned(r, "declarations")}
        self.assert_none_lost("declarations",
                              surface.declarations(self.prefix, sorted(headers), own_only=False))

    def test_a_program_of_the_release_builds_runs_and_loads_what_it_saved(self):
        for release in RELEASES:
            program = build_program(release, self.prefix, self.scratch / release.name)
            server = self.serve()
            self.assertEqual(surface.output(program, "use", self.scratch, server.grpc),
                             "solver\nreaders\nscorer\nclient\n")
            self.assertEqual(surface.output(program, "load", release / "states"),
                             "backstepping\nensemble\njoiner\n")

    def test_every_config_key_is_still_read(self):
        for release in RELEASES:
            server = self.serve("--config", release / "roads.toml")
            for kind, roads in tomllib.loads((release / "roads.toml").read_text()).items():
                for road in roads:
                    self.assert_holds(server.api(f"{kind}s/{road['id']}")["config"], road)

    def test_every_route_and_metric_still_answers(self):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for release in RELEASES:
            server = self.serve("--config", release / "roads.toml")
            server.api("ingest", read_json(release / "stopped" / "rest.json.gz"))
            for line in pinned(release, "routes"):
                method, path, *body = line.split(maxsplit=2)
                request = urllib.request.Request(
                    f"http://{server.http}{path}", "".join(body).encode() or None,
                    {"Content-Type": "application/json"}, method=method)
                with self.subTest(line), direct.open(request, timeout=30) as response:
                    self.assertEqual(response.status, 200)
            self.assert_none_lost("metrics", server.metric_names())


class Stores(ReleaseTest):
    def open_store(self, folder):
        return self.serve("--data-dir", self.unpack(folder), *traffic.KEEP_FOR_EVER)

    def unpack(self, folder):
        data = Path(tempfile.mkdtemp(dir=self.scratch))
        for file in folder.glob("tailback.db*.gz"):
            (data / file.stem).write_bytes(gzip.decompress(file.read_bytes()))
        return data

    def assert_unchanged(self, server, then):
        today = traffic.contents(server)
        # Starting may add events, as the feeds have been silent.
        today["events"] = today["events"][:len(then["events"])]
        self.assert_holds(today, then)

    def assert_goes_on(self, server, then, rest):
        acks = server.api("ingest", rest)["acks"]
        self.assertEqual({ack["outcome"] for ack in acks}, {"ACCEPTED"})
        for name, estimates in traffic.contents(server)["estimates"].items():
            if not (old := then["estimates"][name]):
                continue
            self.assert_holds(estimates[:len(old)], old, name)
            self.assertEqual([int(e["sequence"]) for e in estimates],
                             list(range(1, len(estimates) + 1)))
            last, following = old[-1], estimates[len(old)]
            self.assertEqual(following["start_s"], last["end_s"], name)
            self.assertEqual(estimates[-1]["end_s"], traffic.LAST_S, name)
            self.assertNotEqual(following["status"], "WARMING_UP", name)
            # Over half a minute, as one count of ten seconds can move the figure by a quarter.
            before, after = (sum(each["summary"]["vehicles"] for each in part)
                             for part in (old[-3:], estimates[len(old):len(old) + 3]))
            self.assertAlmostEqual(after / before, 1, delta=0.25, msg=name)

    def test_a_store_opens_whole_and_its_feed_goes_on(self):
        for folder in (release / name for release in RELEASES for name in ("stopped", "killed")):
            with self.subTest(folder):
                then = read_json(folder / "contents.json.gz")
                self.assertTrue(then["events"])
                server = self.open_store(folder)
                self.assert_unchanged(server, then)
                self.assert_goes_on(server, then, read_json(folder / "rest.json.gz"))

    def test_a_kill_at_any_write_of_the_upgrade_loses_nothing(self):
        for folder in (release / name for release in RELEASES for name in ("stopped", "killed")):
            data = self.unpack(folder)
            # The system ends it at its next write to a file, later each time.
            for write in itertools.chain(range(1, 12), range(12, 200, 9)):
                with subprocess.Popen(
                        ["strace", "-f", "-o", "/dev/null", "-e", "trace=pwrite64", "-e",
                         f"inject=pwrite64:signal=KILL:when={write}", "timeout", "2",
                         PROGRAMS / "tailbackd", "--grpc", "127.0.0.1:0", "--http", "off",
                         "--data-dir", data, *traffic.KEEP_FOR_EVER],
                        stderr=subprocess.PIPE, text=True) as run:
                    if "listens" in run.communicate()[1]:
                        break
            self.assertGreater(write, 10)
            server = self.serve("--data-dir", data, *traffic.KEEP_FOR_EVER)
            then = read_json(folder / "contents.json.gz")
            self.assert_unchanged(server, then)
            self.assert_goes_on(server, then, read_json(folder / "rest.json.gz"))

    def test_a_crash_just_after_the_upgrade_changes_nothing(self):
        for folder in (release / name for release in RELEASES for name in ("stopped", "killed")):
            rest = read_json(folder / "rest.json.gz")
            soon = traffic.STORED_S + 3 * traffic.INTERVAL_S
            steady, crashing = self.open_store(folder), self.open_store(folder)
            for is_early in (True, False):
                crashing.kill()
                crashing.start()
                for server in (steady, crashing):
                    server.api("ingest", {key: [i for i in items if (i["end_s"] < soon) == is_early]
                                          for key, items in rest.items()})
            self.assertEqual(traffic.contents(crashing)["estimates"],
                             traffic.contents(steady)["estimates"])


if __name__ == "__main__":
    unittest.main()
