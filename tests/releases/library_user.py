"""Builds a release's outside program against an installed Tailback."""

from pathlib import Path

from surface import output


def build_program(release: Path, prefix: Path, scratch: Path) -> Path:
    build = scratch / "program"
    output("cmake", "-S", release / "program", "-B", build, "-GNinja",
           f"-DCMAKE_PREFIX_PATH={prefix}")
    output("cmake", "--build", build)
    return build / "user"
