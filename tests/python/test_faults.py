"""Random kills, pauses and cuts of all five processes, in mid-feed.

TAILBACK_FAULTS=200 runs the long form, and TAILBACK_SEED another order.
"""

import os
import random
import signal
import threading
import time
import unittest
from concurrent.futures import ThreadPoolExecutor

from cluster import ClusterTest, corridor, readings, unless_nats_splits
from servers import wait_for

FAULTS = int(os.environ.get("TAILBACK_FAULTS", 6))


class Faults(ClusterTest):
    def begin(self, kind, victim):
        """Returns what ends the fault."""
        if kind == "kill":
            victim.kill()
            return victim.start
        if kind == "pause":
            victim.signal(signal.SIGSTOP)
            return lambda: victim.signal(signal.SIGCONT)
        for link in self.links[victim]:
            link.cut()
        return lambda: [link.mend() for link in self.links[victim]]

    @unless_nats_splits
    def test_nothing_that_was_acknowledged_is_lost(self):
        self.start_cluster()
        client = self.connect(self.balancer.address)
        client.create_corridor(corridor("c"))
        seen = self.follow(self.balancer.address, "c:s1")
        done = threading.Event()
        self.addCleanup(done.set)
        self.frames = 0

        def feed():
            while not done.wait(0.05):
                self.feed(client, readings("c", self.frames, self.frames + 1))
                self.frames += 1
        feeding = ThreadPoolExecutor().submit(feed)

        draw = random.Random(int(os.environ.get("TAILBACK_SEED", 1)))
        left = FAULTS
        while left > 0:
            # Each must find the feed running, or it would prove nothing.
            before = self.frames
            wait_for(lambda: self.frames > before + 2 or feeding.done(), "the feed to go on", 120)
            victims = draw.sample([*self.natses, *self.replicas], min(draw.choice((1, 1, 2)), left))
            ends = [self.begin(draw.choice(("kill", "pause", "cut")), each) for each in victims]
            if draw.random() < 0.5:
                self.switch_balancer()
            time.sleep(draw.choice((0.1, 0.5, 1, 2, 6)))
            for end in ends:
                end()
            left -= len(victims)
        done.set()
        feeding.result()

        history = self.assert_alike(*self.replicas)["c:s1"]
        undisturbed = self.connect(self.serve().grpc)
        undisturbed.create_corridor(corridor("c"))
        undisturbed.feed(readings("c", 0, self.frames))
        self.assertEqual([estimate.digest for estimate in history],
                         [estimate.digest for estimate in undisturbed.history("c:s1")])
        wait_for(lambda: len(seen) >= self.frames, "the subscriber", 60)
        self.assertEqual(seen, history)
        wait_for(lambda: not any(each.metric("log_uncompared") for each in self.replicas),
                 "the replicas to compare")
        self.assertEqual([each.metric("log_differs_from_entry") for each in self.replicas], [0, 0])
        print(f"{FAULTS} faults in {self.frames} frames")


if __name__ == "__main__":
    unittest.main()
