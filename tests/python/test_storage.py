"""A server whose disk fills up, and its backups."""

import os
import sqlite3
import subprocess
import unittest
import urllib.error
from contextlib import closing, suppress

from servers import PROGRAMS, ServerTest, wait_for

STATIONS = 20
CORRIDOR = {"id": "c", "station": [{"id": f"s{i}", "position_m": 600 * i, "lanes": 3}
                                   for i in range(STATIONS)]}


class StorageTest(ServerTest):
    def start(self, folder):
        self.server = self.serve("--data-dir", folder)
        self.server.api("corridors", CORRIDOR)
        self.frames = 0

    def feed(self, frames=20):
        """False if it was refused as unavailable."""
        try:
            self.server.api("ingest", {"readings": [
                {"corridor": "c", "station": f"s{i}", "start_s": 30 * k, "end_s": 30 * k + 30,
                 "count": 25 + (k * k + i) % 9, "speed_km_h": 90 + (k + i * i) % 13}
                for k in range(self.frames, self.frames + frames) for i in range(STATIONS)]})
        except urllib.error.HTTPError as refusal:
            self.assertEqual(refusal.code, 503)
            return False
        self.frames += frames
        return True


class SmallDisk(StorageTest):
    def setUp(self):
        super().setUp()
        self.disk = self.scratch / "disk"
        self.disk.mkdir()
        mount = ["mount", "-t", "tmpfs", "-o", "size=14m", "tmpfs", self.disk]
        if subprocess.run(mount, capture_output=True).returncode != 0:
            self.skipTest("mounting a small volume needs root")
        self.addCleanup(subprocess.run, ["umount", self.disk], check=True)
        self.start(self.disk)

    def test_the_oldest_history_goes_before_it_is_full(self):
        while self.server.metric("history_cut_short") == 0:
            wait_for(self.feed, "room")
        for _ in range(15):
            wait_for(self.feed, "room")
        self.assertEqual(self.server.metric("store_failures_total"), 0)
        self.assertIn("as the disk is full", self.server.log())
        first, coarse = (self.server.api(f"segments/c:s0/history?page_size=1{more}")["estimates"][0]
                         for more in ("", "&coarse=true"))
        self.assertGreater(first["start_s"], 0)
        self.assertEqual(coarse["start_s"], 0)

    def test_a_reset_works_when_another_program_has_filled_it(self):
        self.feed(100)
        wait_for((self.disk / "reserve").exists, "the reserve")
        self.server.stop()
        with suppress(OSError), (self.disk / "other").open("wb", buffering=0) as file:
            while True:
                file.write(os.urandom(4096))
        self.server.start()
        self.assertIn("nearly full", self.server.get("/readyz")[1])
        self.server.api("corridors/c/reset", {})
        (self.disk / "other").unlink()
        wait_for(self.feed, "room")

    def test_a_slow_reader_of_the_file_costs_no_history_and_ingest_comes_back(self):
        self.feed()
        with closing(sqlite3.connect(self.disk / "tailback.db", isolation_level=None)) as reader:
            reader.execute("BEGIN")
            reader.execute("SELECT count(*) FROM records").fetchall()
            while self.feed(1):
                pass
            wait_for(lambda: "another program" in self.server.log(), "the warning")
        wait_for(self.feed, "ingest to go on")
        history = self.server.api("segments/c:s0/history")["estimates"]
        self.assertEqual(len(history), self.frames)


class Backup(StorageTest):
    def backup(self, file):
        return subprocess.run([PROGRAMS / "tailback", "backup", "--server", self.server.grpc,
                               "--out", file], capture_output=True, text=True)

    def test_it_restores_to_the_same_history(self):
        self.start(self.scratch / "data")
        self.feed(200)
        (self.scratch / "restored").mkdir()
        self.assertEqual(self.backup(self.scratch / "restored/tailback.db").returncode, 0)
        restored = self.serve("--data-dir", self.scratch / "restored")
        self.assertEqual(*(each.api("segments/c:s7/history") for each in (restored, self.server)))
        self.assertIn("in use", self.backup(self.scratch / "data/tailback.db").stderr)
        self.assertEqual(self.backup("-").returncode, 2)

    def test_an_earlier_file_is_kept_and_named(self):
        self.start(self.scratch / "data")
        (self.scratch / "monday.db").write_text("last week's")
        self.assertIn("monday.db.old", self.backup(self.scratch / "monday.db").stderr)
        self.assertEqual((self.scratch / "monday.db.old").read_text(), "last week's")
        self.assertTrue((self.scratch / "monday.db").read_bytes().startswith(b"SQLite"))


if __name__ == "__main__":
    unittest.main()
