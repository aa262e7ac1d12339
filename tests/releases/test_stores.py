"""Holds this build to what users stored with each release."""

import itertools
import sqlite3
import subprocess
import tempfile
import unittest
from contextlib import closing
from pathlib import Path

import traffic
from checks import ReleaseTest
from release import RELEASES, read_json, unpack_store
from servers import PROGRAMS

STORES = [(release, release.folder / name) for release in RELEASES
          for name in ("stopped", "killed")]


def format_of(data):
    with closing(sqlite3.connect(data / "tailback.db")) as store:
        return store.execute("PRAGMA user_version").fetchone()[0]


def starts_despite_kill(data, write):
    """The system ends the server at that write to a file. If it gets to listen, it is stopped."""
    with subprocess.Popen(
            ["strace", "-D", "-f", "-o", "/dev/null", "-e", "trace=pwrite64", "-e",
             f"inject=pwrite64:signal=KILL:when={write}", PROGRAMS / "tailbackd",
             "--grpc", "127.0.0.1:0", "--http", "off", "--data-dir", data, *traffic.KEEP_FOR_EVER],
            stderr=subprocess.PIPE, text=True) as run:
        listens = any("listens" in line for line in run.stderr)
        run.terminate()
        run.communicate()
    return listens


class Stores(ReleaseTest):
    def unpack(self, folder):
        return unpack_store(folder, Path(tempfile.mkdtemp(dir=self.scratch)))

    def open_store(self, data):
        return self.serve("--data-dir", data, *traffic.KEEP_FOR_EVER)

    def test_a_store_opens_whole_and_its_feed_goes_on(self):
        for release, folder in STORES:
            with self.subTest(folder):
                server = self.open_store(self.unpack(folder))
                self.assert_opens_whole_and_goes_on(server, release, folder)

    def test_a_kill_at_any_write_of_the_upgrade_loses_nothing(self):
        for release, folder in STORES:
            with self.subTest(folder):
                data = self.unpack(folder)
                for write in itertools.chain(range(1, 12), range(12, 200, 9)):
                    if starts_despite_kill(data, write):
                        break
                server = self.open_store(data)
                self.assert_opens_whole_and_goes_on(server, release, folder)
                server.stop()
                # A store of today's format has no upgrade to interrupt.
                if format_of(data) != format_of(self.unpack(folder)):
                    self.assertGreater(write, 10)

    def test_a_crash_just_after_the_upgrade_changes_nothing(self):
        for release, folder in STORES:
            rest = read_json(folder / "rest.json.gz")
            soon = release.traffic["stored_s"] + 2 * release.traffic["interval_s"]
            steady, crashing = (self.open_store(self.unpack(folder)) for _ in range(2))
            for request in traffic.split(rest, soon):
                crashing.kill()
                crashing.start()
                for server in (steady, crashing):
                    server.api("ingest", request)
            self.assertEqual(traffic.contents(crashing)["estimates"],
                             traffic.contents(steady)["estimates"], folder)
            self.assertEqual(crashing.api("jams"), steady.api("jams"), folder)


if __name__ == "__main__":
    unittest.main()
