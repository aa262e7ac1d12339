"""Sends each batch to every replica of its shard, in order, until it is acknowledged."""

import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from ._cluster import Replica, Shard, log, pauses, shard_of
from ._errors import Error, Unavailable
from .v1.ingest_pb2 import Ack, IngestRequest, IngestResponse, Measurement, Probe, StationReading

Item = Measurement | StationReading | Probe
# In the order of their acknowledgements.
_KINDS = (Measurement, StationReading, Probe)

_LARGEST_BATCH = 500
# Items that a replica may be behind before feeding waits for it.
_MOST_QUEUED = 20_000
# Beyond this the oldest are dropped for a replica that is away; it gets them from its peer.
_MOST_KEPT_FOR_LOST = 200_000
# A replica that owes an answer for this long holds the others back no more.
_STUCK_AFTER_S = 15
_PATIENCE_CHECK_S = 0.1


@dataclass(eq=False)
class _Batch:
    request: IngestRequest
    size: int
    answer: IngestResponse | Error | None = None

    def settle(self, answer: IngestResponse | Error) -> None:
        """Withdraws what was too early: a replica that is sent it later could take it."""
        self.answer = answer
        if isinstance(answer, IngestResponse):
            items = (item for _, field in self.request.ListFields() for item in field)
            self.request = _request_of(
                [item for item, ack in zip(items, answer.acks) if ack.outcome != Ack.FUTURE])


class _Lane:
    """The way to one replica. It has a thread, so a replica that is away holds up no other."""

    def __init__(self, replica: Replica, changed: threading.Condition,
                 closed: threading.Event) -> None:
        self._replica = replica
        self._changed = changed
        self._closed = closed
        self._batches: deque[_Batch] = deque()
        self._queued = 0
        self._owing_since = 0.0
        threading.Thread(target=self._serve, daemon=True).start()

    def add(self, batch: _Batch) -> None:
        if not self._batches:
            self._owing_since = time.monotonic()
        # It is asked again, as its tokens may have been changed since.
        self._replica.refusal = None
        self._batches.append(batch)
        self._queued += batch.size
        while self._queued > _MOST_KEPT_FOR_LOST and self._batches[0].answer is not None:
            self.drop(self._batches[0])

    def drop(self, batch: _Batch) -> None:
        if batch in self._batches:
            self._batches.remove(batch)
            self._queued -= batch.size

    def holds_up(self, most_queued: int) -> bool:
        return (self._queued > most_queued and not self._replica.lost_because
                and time.monotonic() - self._owing_since < _STUCK_AFTER_S)

    def _serve(self) -> None:
        pause = pauses()
        while batch := self._next_batch():
            answer: IngestResponse | Error
            try:
                answer = self._replica.call("Ingest", batch.request, IngestResponse)
            except Unavailable:
                self._closed.wait(next(pause))
                continue
            except Error as refusal:
                answer = refusal
            pause = pauses()
            with self._changed:
                self._owing_since = time.monotonic()
                if batch.answer is None:
                    batch.settle(answer)
                self.drop(batch)
                self._changed.notify_all()

    def _next_batch(self) -> _Batch | None:
        with self._changed:
            self._changed.wait_for(lambda: self._batches or self._closed.is_set())
            return None if self._closed.is_set() else self._batches[0]


class Feeder:
    def __init__(self, shards: list[Shard], closed: threading.Event) -> None:
        self._shards = shards
        self._closed = closed
        self._changed = threading.Condition()
        self._lanes: dict[Shard, list[_Lane]] = {}

    def feed(self, items: list[Item]) -> list[Ack]:
        shares: dict[Shard, list[int]] = {}
        for index, item in enumerate(items):
            for shard in self._shards_for(item):
                shares.setdefault(shard, []).append(index)
        acks: dict[int, Ack] = {}
        for shard, share in shares.items():
            share.sort(key=lambda i: _due(items[i]))
            for first in range(0, len(share), _LARGEST_BATCH):
                batch = sorted(share[first:first + _LARGEST_BATCH],
                               key=lambda i: _KINDS.index(type(items[i])))
                for index, ack in zip(batch, self._send(shard, [items[i] for i in batch])):
                    acks[index] = min(acks.get(index, ack), ack, key=_distance_from_use)
        in_order = [acks[index] for index in range(len(items))]
        _log_refusals(in_order)
        return in_order

    def close(self) -> None:
        """Lets the replicas that can be reached take what is queued for them."""
        with self._changed:
            for shard in self._lanes:
                self._wait_until(shard, lambda: self._keeps_up(shard, 0))
            self._closed.set()
            self._changed.notify_all()

    def _shards_for(self, item: Item) -> list[Shard]:
        road = _road_of(item)
        if not road and isinstance(item, Probe):  # Any of them may have the road that it is on.
            return self._shards
        return [self._shards[shard_of(road, len(self._shards))]]

    def _send(self, shard: Shard, items: list[Item]) -> list[Ack]:
        batch = _Batch(_request_of(items), len(items))
        with self._changed:
            if shard not in self._lanes:
                self._lanes[shard] = [
                    _Lane(replica, self._changed, self._closed) for replica in shard.replicas]
            for lane in self._lanes[shard]:
                lane.add(batch)
            self._changed.notify_all()
            try:
                self._wait_until(shard, lambda: bool(batch.answer) and self._keeps_up(shard))
            finally:
                if batch.answer is None:
                    for lane in self._lanes[shard]:
                        lane.drop(batch)
        if isinstance(batch.answer, Error):
            raise batch.answer
        assert batch.answer is not None
        return list(batch.answer.acks)

    def _keeps_up(self, shard: Shard, most_queued: int = _MOST_QUEUED) -> bool:
        return not any(lane.holds_up(most_queued) for lane in self._lanes[shard])

    def _wait_until(self, shard: Shard, is_done: Callable[[], bool]) -> None:
        started = time.monotonic()
        while not self._changed.wait_for(is_done, _PATIENCE_CHECK_S):
            shard.check_patience(started)


def _request_of(items: list[Item]) -> IngestRequest:
    return IngestRequest(
        measurements=[item for item in items if isinstance(item, Measurement)],
        readings=[item for item in items if isinstance(item, StationReading)],
        probes=[item for item in items if isinstance(item, Probe)])


def _due(item: Item) -> tuple[float, bool]:
    """By the time at which each was complete, so a probe goes before the readings of its frame."""
    if isinstance(item, Probe):
        return (item.time_s, True) if item.HasField("time_s") else (item.end_s - 1e-3, True)
    return item.end_s, False


def _road_of(item: Item) -> str:
    if isinstance(item, Measurement):
        return item.segment
    if isinstance(item, (StationReading, Probe)):
        return item.corridor
    raise TypeError(f"feed takes Measurement, StationReading and Probe, not {type(item).__name__}")


def _distance_from_use(ack: Ack) -> tuple[int, bool]:
    """Of several shards' answers, the least is that of the shard with the probe's road."""
    return ack.outcome, ack.field == "latitude"


def _log_refusals(acks: list[Ack]) -> None:
    refused = [ack for ack in acks if ack.outcome not in (Ack.ACCEPTED, Ack.DUPLICATE)]
    if refused:
        log.warning("%d of %d were refused, the first for %s: %s",
                    len(refused), len(acks), refused[0].field, refused[0].message)
