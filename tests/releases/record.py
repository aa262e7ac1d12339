#!/usr/bin/python3
"""Writes the pins of a release, from a build of that release.

    PYTHONPATH=tests/python:BUILD/tests/python/installed PROGRAMS=PREFIX/bin \\
        tests/releases/record.py PREFIX tests/releases/0.2

PREFIX is where `cmake --install` put it, and nats-server must be on the PATH. The folder's
release.toml, roads.toml, routes.txt, commands.txt and program/ are written by hand.
"""

import atexit
import json
import re
import shutil
import signal
import sqlite3
import sys
import tarfile
import tempfile
from contextlib import closing
from pathlib import Path

import headers
import surface
import traffic
from cluster import Nats
from release import Release, pack_store, write_json
from servers import PROGRAMS, Server, wait_for
from traffic import Json

# Release 0.1 installed these without offering them.
WORKING_PARTS = re.compile(r"core/estimation/ensemble/(?!filter\.h)|.*-inl\.h")


def record_surface(release: Release, prefix: Path) -> None:
    offered = [path for path in headers.installed(prefix) if not WORKING_PARTS.match(path)]
    written = [header for header in offered if not header.endswith(".pb.h")]
    release.write_lines("schema", surface.schema(prefix))
    release.write_lines("flags", [*surface.flags(prefix, "tailback"),
                                  *surface.flags(prefix, "tailbackd")])
    release.write_lines("headers", offered)
    release.write_lines("declarations", headers.declarations(prefix, written, own_only=True))


def serve(release: Release, data: Path, *flags: str | Path) -> Server:
    keep = (flag for flag in traffic.KEEP_FOR_EVER
            if f"tailbackd {flag.partition('=')[0]}" in release.lines("flags"))
    server = Server(data.with_suffix(".log"), ("--data-dir", data, *keep, *flags))
    atexit.register(server.kill)
    wait_for(lambda: server.get("/readyz")[0] == 200, "the server to be ready")
    return server


def feed(server: Server, request: Json) -> None:
    acks = server.api("ingest", request)["acks"]
    assert {ack["outcome"] for ack in acks} == {"ACCEPTED"}, acks


def emptied(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder


def wait_for_means(release: Release, server: Server) -> None:
    """The server rolls them up in the background. Until then it only works them out when asked."""
    def are_stored() -> bool:
        with tempfile.TemporaryDirectory() as name:
            copy = Path(name) / "backup.db"
            surface.output(PROGRAMS / "tailback", "backup", "--server", server.grpc, "--out", copy)
            with closing(sqlite3.connect(copy)) as store:
                waiting = store.execute(
                    "SELECT 1 FROM heads WHERE segment LIKE 'rush:%' AND NOT coarse_sequence"
                ).fetchall()
        return not waiting

    if release.views:
        wait_for(are_stored, "the coarse history")


def record_contents(release: Release, server: Server, folder: Path, rest: Json) -> None:
    wait_for_means(release, server)
    write_json(folder / "contents.json.gz", traffic.contents(server))
    write_json(folder / "rest.json.gz", rest)
    if release.views:
        write_json(folder / "views.json.gz", traffic.views(server, release.views))


def record_store(release: Release, request: Json, scratch: Path, killed: bool) -> None:
    folder = emptied(release.folder / ("killed" if killed else "stopped"))
    plan, data = release.traffic, scratch / folder.name
    stored, rest = traffic.split(request, plan["stored_s"], killed * plan["interval_s"])
    server = serve(release, data, "--config", release.roads)
    for batch in batches(stored, plan["interval_s"] * 10):
        feed(server, batch)
    record_contents(release, server, folder, rest)
    release.write_lines("metrics", server.metric_names())
    if killed:
        server.kill()
    else:
        server.stop()
    pack_store(data, folder)


def batches(request: Json, length_s: float) -> list[Json]:
    def batch_of(item: Json) -> float:
        return -(-traffic.end_of(item) // length_s)

    numbers = sorted({batch_of(item) for items in request.values() for item in items})
    return [traffic.part(request, lambda item: batch_of(item) == number) for number in numbers]


def change_roads(server: Server) -> None:
    """Each kind of change, so that leaving any one out shows in the contents."""
    def corridor(length_m: int) -> Json:
        return {"station": [{"id": "a", "position_m": 0, "lanes": 2},
                            {"id": "b", "position_m": length_m, "lanes": 2}]}

    def segment(length_m: int) -> Json:
        return {"length_m": length_m, "lanes": 2}

    for kind, config in (("segments", segment), ("corridors", corridor)):
        for name in (f"kept-{kind}", f"deleted-{kind}"):
            server.api(kind, {"id": name, **config(500)})
        for call in (("PUT", f"/v1/{kind}/kept-{kind}", json.dumps(config(550))),
                     ("POST", f"/v1/{kind}/kept-{kind}/reset"),
                     ("DELETE", f"/v1/{kind}/deleted-{kind}")):
            assert surface.status(server.http, *call) == 200, call


def record_log(release: Release, request: Json, scratch: Path) -> None:
    """Two replicas' stores and their log. One was stopped early, and the other in mid-frame."""
    folder, plan = emptied(release.folder / "log"), release.traffic
    stored, rest = traffic.split(request, plan["stored_s"], plan["interval_s"])
    early, late = traffic.split(stored, release.log["behind_s"])
    nats = Nats(scratch / "nats")
    nats.start()
    atexit.register(nats.kill)
    flags = ("--config", release.roads, "--nats", nats.url, *traffic.KEEP_THE_LOG)
    last, behind = (serve(release, scratch / name, *flags) for name in ("last", "behind"))
    # So large that the log has it deflated.
    feed(last, early)
    wait_for(lambda: traffic.contents(behind) == traffic.contents(last), "the replicas to agree")
    wait_for_means(release, behind)
    behind.stop()
    change_roads(last)
    for batch in batches(late, plan["interval_s"] * 5):
        feed(last, batch)
    record_contents(release, last, emptied(folder / "last"), rest)
    write_json(folder / "unapplied.json.gz", late)
    last.stop()
    pack_store(scratch / "last", folder / "last")
    pack_store(scratch / "behind", emptied(folder / "behind"))
    nats.signal(signal.SIGINT)
    wait_for(lambda: "Server Exiting" in (nats.folder / "log").read_text(), "NATS to stop")
    nats.kill()
    with tarfile.open(folder / "jetstream.tar.gz", "w:gz") as archive:
        archive.add(nats.folder / "jetstream", "jetstream", filter=anonymous)


def anonymous(member: tarfile.TarInfo) -> tarfile.TarInfo:
    member.uid = member.gid = 0
    member.uname = member.gname = ""
    return member


def record_columns(release: Release, prefix: Path, request: Json, scratch: Path) -> None:
    server = serve(release, scratch / "asked", "--config", release.roads)
    feed(server, request)
    release.write_lines("columns", surface.columns(prefix, release.lines("commands"), server.grpc,
                                                   emptied(scratch / "written")))
    server.stop()


def main(prefix: Path, folder: Path) -> None:
    release = Release(folder)
    record_surface(release, prefix)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        request = traffic.simulate(release.traffic, scratch / "simulated")
        record_store(release, request, scratch, killed=False)
        record_store(release, request, scratch, killed=True)
        if release.log:
            record_log(release, request, scratch)
        if release.has("commands"):
            record_columns(release, prefix, request, scratch)
        surface.output(release.build_program(prefix, scratch / "program"), "save",
                       emptied(folder / "states"))


if __name__ == "__main__":
    main(*(Path(argument).resolve() for argument in sys.argv[1:]))
