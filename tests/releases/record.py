#!/usr/bin/python3
"""Writes the pins of a release, from a build of that release.

    PYTHONPATH=tests/python PROGRAMS=PREFIX/bin tests/releases/record.py PREFIX tests/releases/0.1

PREFIX is where `cmake --install` put it. The folder's roads.toml, routes.txt and program/ are
written by hand.
"""

import gzip
import json
import re
import shutil
import sys
import tempfile
from pathlib import Path

import surface
import traffic
from library_user import build_program
from servers import Server

# Release 0.1 installed these without offering them.
WORKING_PARTS = re.compile(r"core/estimation/ensemble/(?!filter\.h)|.*-inl\.h")


def write_json(path: Path, value: object) -> None:
    path.write_bytes(gzip.compress(json.dumps(value).encode(), mtime=0))


def record_surface(prefix: Path, out: Path) -> None:
    root = prefix / "include" / "tailback"
    paths = (str(path.relative_to(root)) for path in root.rglob("*.h"))
    headers = sorted(path for path in paths if not WORKING_PARTS.match(path))
    written = [header for header in headers if not header.endswith(".pb.h")]
    for name, lines in {
            "schema": surface.schema(prefix), "headers": headers,
            "flags": [*surface.flags(prefix, "tailback"), *surface.flags(prefix, "tailbackd")],
            "declarations": surface.declarations(prefix, written, own_only=True)}.items():
        (out / f"{name}.txt").write_text("".join(f"{line}\n" for line in sorted(set(lines))))


def record_store(out: Path, scratch: Path, killed: bool) -> None:
    folder = out / ("killed" if killed else "stopped")
    data = scratch / folder.name
    stored, rest = traffic.split(traffic.simulate(scratch / "simulated"), in_mid_frame=killed)
    server = Server(scratch / "log",
                    ("--config", out / "roads.toml", "--data-dir", data, *traffic.KEEP_FOR_EVER))
    server.api("ingest", stored)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    write_json(folder / "contents.json.gz", traffic.contents(server))
    write_json(folder / "rest.json.gz", rest)
    (out / "metrics.txt").write_text("".join(f"{name}\n" for name in server.metric_names()))
    if killed:
        server.kill()
    else:
        server.stop()
    for file in data.glob("tailback.db*"):
        if not file.name.endswith("-shm"):
            (folder / f"{file.name}.gz").write_bytes(gzip.compress(file.read_bytes(), mtime=0))


def main(prefix: Path, out: Path) -> None:
    record_surface(prefix, out)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        record_store(out, scratch, killed=False)
        record_store(out, scratch, killed=True)
        (out / "states").mkdir(exist_ok=True)
        surface.output(build_program(out, prefix, scratch), "save", out / "states")


if __name__ == "__main__":
    main(*(Path(argument).resolve() for argument in sys.argv[1:]))
