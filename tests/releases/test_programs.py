"""Holds this build to what each release offered to programs."""

import tempfile
import tomllib
import unittest
from pathlib import Path

import headers
import surface
from checks import ReleaseTest
from release import RELEASES, read_json
from servers import PROGRAMS


class Programs(ReleaseTest):
    @classmethod
    def setUpClass(cls):
        cls.prefix = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        surface.output("cmake", "--install", PROGRAMS.parent, "--prefix", cls.prefix)

    def assert_none_lost(self, name, today, releases=RELEASES):
        for release in releases:
            self.assertEqual(sorted(set(release.lines(name)) - set(today)), [], release.name)

    def serve_fed(self, release):
        server = self.serve("--config", release.roads)
        server.api("ingest", read_json(release.folder / "stopped" / "rest.json.gz"))
        return server

    def test_the_schema_keeps_every_call_field_and_value(self):
        self.assert_none_lost("schema", list(surface.schema(self.prefix)))

    def test_the_commands_keep_every_flag(self):
        self.assert_none_lost("flags", [*surface.flags(self.prefix, "tailback"),
                                        *surface.flags(self.prefix, "tailbackd")])

    def test_the_commands_files_keep_every_column(self):
        releases = [release for release in RELEASES if release.has("commands")]
        self.assertTrue(releases)
        for release in releases:
            folder = Path(tempfile.mkdtemp(dir=self.scratch))
            today = surface.columns(self.prefix, release.lines("commands"),
                                    self.serve_fed(release).grpc, folder)
            self.assert_none_lost("columns", list(today), [release])

    def test_every_header_keeps_its_path_and_its_declarations(self):
        installed = headers.installed(self.prefix)
        self.assert_none_lost("headers", installed)
        self.assertEqual([path for path in installed if "internal/" in path], [])
        pinned = {line.split()[0] for release in RELEASES for line in release.lines("declarations")}
        self.assert_none_lost("declarations",
                              headers.declarations(self.prefix, sorted(pinned), own_only=False))

    def test_a_program_of_the_release_builds_runs_and_loads_what_it_saved(self):
        for release in RELEASES:
            program = release.build_program(self.prefix, self.scratch / release.name)
            used = surface.output(program, "use", self.scratch, self.serve().grpc)
            self.assertEqual(used.splitlines(), release.program["use"])
            loaded = surface.output(program, "load", release.folder / "states")
            self.assertEqual(loaded.splitlines(), release.program["load"])

    def test_every_config_key_is_still_read(self):
        for release in RELEASES:
            server = self.serve("--config", release.roads)
            for kind, roads in tomllib.loads(release.roads.read_text()).items():
                for road in roads:
                    self.assert_holds(server.api(f"{kind}s/{road['id']}")["config"], road)

    def test_every_route_and_metric_still_answers(self):
        for release in RELEASES:
            server = self.serve_fed(release)
            for line in release.lines("routes"):
                with self.subTest(line):
                    self.assertEqual(surface.status(server.http, *line.split(maxsplit=2)),
                                     101 if line.startswith("WEBSOCKET") else 200)
            self.assert_none_lost("metrics", server.metric_names(), [release])


if __name__ == "__main__":
    unittest.main()
