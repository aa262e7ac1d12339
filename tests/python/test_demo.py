"""deploy/demo.sh, with a terminal and without."""

import os
import pty
import re
import signal
import subprocess
import unittest
from contextlib import suppress

from servers import PROGRAMS, ROOT, ServerTest, fetch, wait_for


class DemoTest(ServerTest):
    def start(self, *arguments, output=subprocess.PIPE):
        demo = subprocess.Popen(
            [ROOT / "deploy/demo.sh", PROGRAMS, *arguments], stdin=subprocess.DEVNULL,
            stdout=output, text=True, start_new_session=True,
            env={**os.environ, "TAILBACK_DEMO_S": "20", "TERM": "xterm"})
        self.enterContext(demo)
        self.addCleanup(self.end, demo)
        return demo

    def end(self, demo):
        with suppress(ProcessLookupError):
            os.killpg(demo.pid, signal.SIGKILL)

    def read_until(self, output, pattern):
        found = next(filter(None, (re.search(pattern, line) for line in output)), None)
        self.assertIsNotNone(found, f"the demo never printed {pattern}")
        return found[0]

    def assert_ends_cleanly(self, demo):
        self.assertEqual(demo.wait(30), 0)
        self.assertRaises(ProcessLookupError, os.killpg, demo.pid, 0)

    def test_shows_a_map_a_jam_and_a_dead_station_and_ends_without_a_terminal(self):
        demo = self.start()
        address = self.read_until(demo.stdout, r"http://\S+/(?=#corridor=simulated)")
        self.read_until(demo.stdout, "SIMULATED")
        self.read_until(demo.stdout, r"simulated:\S+ +0:20:00 .* km/h")
        corridor = fetch(address + "v1/corridors/simulated")
        self.assertGreater(len(corridor["segments"]), 2)
        self.assertTrue(corridor["summary"]["queues"])
        wait_for(lambda: fetch(address + "v1/jams")["jams"], "a jam")
        bridged = fetch(address + "v1/map")["features"][2]["properties"]
        self.assertEqual((bridged["inlet_fault"], bridged["status"]), ("silent", "DEGRADED"))
        demo.stdout.read()
        self.assert_ends_cleanly(demo)

    def test_serves_a_file_on_a_terminal_until_interrupted(self):
        subprocess.run([PROGRAMS / "tailback", "simulate", "--duration-s", "30", "--out",
                        self.scratch], check=True, capture_output=True)
        screen, terminal = pty.openpty()
        demo = self.start(self.scratch / "measurements.csv", "--speed", "max", output=terminal)
        os.close(terminal)
        output = self.enterContext(open(screen))
        address = self.read_until(output, r"http://\S+/")
        self.read_until(output, "The replay is over")
        wait_for(lambda: fetch(address + "v1/segments")["segments"][0]["end_s"] == 30, "the end")
        os.killpg(demo.pid, signal.SIGINT)
        self.assert_ends_cleanly(demo)

    def test_fails_on_a_file_that_is_not_there(self):
        demo = self.start(self.scratch / "absent.csv")
        demo.stdout.read()
        self.assertNotEqual(demo.wait(30), 0)
        self.assertRaises(ProcessLookupError, os.killpg, demo.pid, 0)


if __name__ == "__main__":
    unittest.main()
