"""Follows a subscription over all shards, and resumes it when a stream breaks."""

import itertools
import queue
import threading
import time
from collections.abc import Generator
from contextlib import suppress
from typing import Any

import grpc

from ._cluster import Replica, Shard, pauses, shard_of
from ._errors import Diverged, Unavailable
from .v1.estimate_pb2 import Estimate
from .v1.subscribe_pb2 import Notice, Position, SubscribeRequest, SubscribeResponse, Update

# Responses read ahead. Beyond them a slow reader holds the server's stream back, and loses nothing.
_READ_AHEAD = 16
_STOP_CHECK_S = 0.1


def position_of(estimate: Estimate) -> Position:
    return Position(epoch=estimate.epoch, sequence=estimate.sequence, digest=estimate.digest)


def follow(shards: list[Shard], request: SubscribeRequest) -> Generator[Update, None, None]:
    """Ends when the client is closed."""
    inbox: queue.Queue[SubscribeResponse | Exception] = queue.Queue(_READ_AHEAD)
    followers = []
    for index, shard in enumerate(shards):
        share = _share_of(request, index, len(shards))
        if share.segments or not request.segments:
            followers.append(_Follower(shard, share, inbox))
    closed = shards[0].closed
    try:
        while not closed.is_set():
            try:
                response = inbox.get(timeout=_STOP_CHECK_S)
            except queue.Empty:
                continue
            if isinstance(response, SubscribeResponse):
                yield from response.updates
            elif not closed.is_set():
                raise response
    finally:
        for follower in followers:
            follower.stop()


def _share_of(request: SubscribeRequest, index: int, shards: int) -> SubscribeRequest:
    share = SubscribeRequest()
    share.CopyFrom(request)
    share.ClearField("segments")
    share.segments.extend(each for each in request.segments if shard_of(each, shards) == index)
    for segment in request.resume_after:
        if shard_of(segment, shards) != index:
            del share.resume_after[segment]
    return share


def _advance(request: SubscribeRequest, update: Update) -> None:
    """Makes `request` ask for what comes after `update`."""
    if update.HasField("estimate"):
        request.resume_after[update.estimate.segment].CopyFrom(position_of(update.estimate))
    elif update.HasField("notice") and update.notice.kind != Notice.WAITING:
        request.resume_after[update.notice.segment].Clear()
    elif update.HasField("heartbeat"):
        # A segment that has sent nothing by now was empty, so all that it gets later is wanted.
        request.from_sequence = request.from_sequence or 1
        request.wait_for_segments = True


class _Follower:
    """A thread that reads from one shard, trying its replicas in turn."""

    def __init__(self, shard: Shard, request: SubscribeRequest,
                 inbox: "queue.Queue[SubscribeResponse | Exception]") -> None:
        self._shard = shard
        self._request = request
        self._inbox = inbox
        self._stopped = threading.Event()
        self._stream: Any = None
        self._regain_patience()
        threading.Thread(target=self._run, daemon=True).start()

    def stop(self) -> None:
        self._stopped.set()
        if self._stream is not None:
            self._stream.cancel()

    def _regain_patience(self) -> None:
        self._heard_at = time.monotonic()
        self._pauses = pauses()

    def _run(self) -> None:
        try:
            for replica in itertools.cycle(self._shard.replicas):
                self._read(replica)
                if self._stopped.wait(next(self._pauses)):
                    return
                self._shard.check_patience(self._heard_at)
        except Exception as error:
            self._deliver(error)

    def _read(self, replica: Replica) -> None:
        """Returns when the stream breaks, and raises if the server refuses it."""
        self._stream = replica.open_stream(self._request)
        if self._stopped.is_set():
            self._stream.cancel()
        try:
            for response in self._stream:
                replica.note_answer()
                for update in response.updates:
                    _advance(self._request, update)
                self._deliver(response)
                self._regain_patience()
        except grpc.RpcError as failure:
            if self._has_ended():
                return
            error = replica.note_failure(failure)
            if error.code == "FAILED_PRECONDITION":
                raise Diverged(str(error), error.code) from None
            if not isinstance(error, Unavailable):
                raise error from None

    def _has_ended(self) -> bool:
        return self._stopped.is_set() or self._shard.closed.is_set()

    def _deliver(self, response: SubscribeResponse | Exception) -> None:
        while not self._has_ended():
            with suppress(queue.Full):
                return self._inbox.put(response, timeout=_STOP_CHECK_S)
