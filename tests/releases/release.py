"""A release's folder of pins."""

import gzip
import json
import tomllib
from pathlib import Path
from typing import Any

from surface import output


def read_json(path: Path) -> Any:
    return json.loads(gzip.decompress(path.read_bytes()))


def write_json(path: Path, value: object) -> None:
    path.write_bytes(gzip.compress(json.dumps(value).encode(), mtime=0))


def pack_store(data: Path, folder: Path) -> None:
    for file in data.glob("tailback.db*"):
        if not file.name.endswith("-shm"):
            (folder / f"{file.name}.gz").write_bytes(gzip.compress(file.read_bytes(), mtime=0))


def unpack_store(folder: Path, data: Path) -> Path:
    data.mkdir(exist_ok=True)
    for file in folder.glob("tailback.db*.gz"):
        (data / file.stem).write_bytes(gzip.decompress(file.read_bytes()))
    return data


class Release:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.name = folder.name
        self.roads = folder / "roads.toml"
        plan = tomllib.loads((folder / "release.toml").read_text())
        self.traffic, self.program = plan["traffic"], plan["program"]
        self.views, self.log = plan.get("views", {}), plan.get("log")

    def has(self, name: str) -> bool:
        return (self.folder / f"{name}.txt").exists()

    def lines(self, name: str) -> list[str]:
        return (self.folder / f"{name}.txt").read_text().splitlines()

    def write_lines(self, name: str, lines: Any) -> None:
        (self.folder / f"{name}.txt").write_text("".join(f"{x}\n" for x in sorted(set(lines))))

    def build_program(self, prefix: Path, build: Path) -> Path:
        """Its outside program, against an installed Tailback."""
        output("cmake", "-S", self.folder / "program", "-B", build, "-GNinja",
               f"-DCMAKE_PREFIX_PATH={prefix}")
        output("cmake", "--build", build)
        return build / "user"


RELEASES = [Release(path.parent)
            for path in sorted(Path(__file__).resolve().parent.glob("*/release.toml"))]
