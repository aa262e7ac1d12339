"""Compiles each installed header alone, and lists its public declarations."""

import re
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from clang import cindex

from surface import output

Kind = cindex.CursorKind
SCOPES = {Kind.NAMESPACE, Kind.STRUCT_DECL, Kind.CLASS_DECL, Kind.CLASS_TEMPLATE, Kind.ENUM_DECL}
LEAVES = {Kind.FUNCTION_DECL, Kind.FUNCTION_TEMPLATE, Kind.CXX_METHOD, Kind.CONSTRUCTOR,
          Kind.FIELD_DECL, Kind.VAR_DECL, Kind.ENUM_CONSTANT_DECL, Kind.TYPE_ALIAS_DECL}
HIDDEN = {cindex.AccessSpecifier.PRIVATE, cindex.AccessSpecifier.PROTECTED}
OWN_FOLDERS = ("core/", "clients/", "proto/")
# Precompiling for fewer headers than this costs more than it saves.
FEWEST_SHARING = 8
FORWARDER = re.compile(r'#pragma once\s+#include "(.*)"\s*')


def include_root(prefix: Path) -> Path:
    return prefix / "include" / "tailback"


def installed(prefix: Path) -> list[str]:
    root = include_root(prefix)
    return sorted(str(path.relative_to(root)) for path in root.rglob("*.h"))


def declarations(prefix: Path, headers: list[str], own_only: bool) -> set[str]:
    """What including each header declares; with `own_only`, not through other headers.
    One that only forwards stands for its target."""
    root = include_root(prefix)
    targets = {header: _target(root, header) for header in headers}
    by_file: dict[str, list[str]] = {}
    reached = {}
    with tempfile.TemporaryDirectory() as scratch:
        for target, unit in _Parser(root, Path(scratch)).parse_each(sorted({*targets.values()})):
            blocks = _namespaces(root, unit)
            reached[target] = [file for file in blocks if file == target or not own_only]
            for file in blocks.keys() - by_file.keys():
                by_file[file] = [line for block in blocks[file] for line in _members("", block)]
    return {f"{header} {line}" for header, target in targets.items()
            for file in reached[target] for line in by_file[file]}


def _target(root: Path, header: str) -> str:
    forward = FORWARDER.fullmatch((root / header).read_text())
    return _target(root, forward[1]) if forward else header


@cache
def _includes(path: Path) -> list[str]:
    """Up to the first directive that could change what they mean."""
    text = re.split(r"^#\s*(?:if|define|undef)", path.read_text(), flags=re.MULTILINE)[0]
    return re.findall(r'^#include [<"](.*?)[>"]', text, re.MULTILINE)


@cache
def _libraries(root: Path, header: str) -> frozenset[str]:
    """The foreign and generated headers that it includes, itself or through ours."""
    # An old path ends by including its part of core/compat, which may include it in turn.
    reached, waiting = {header}, [header]
    while waiting:
        if (name := waiting.pop()).startswith(OWN_FOLDERS):
            waiting += set(_includes(root / name)) - reached
            reached.update(waiting)
    # Highway's depend on macros that are set before them.
    return frozenset(name for name in reached if not name.startswith((*OWN_FOLDERS, "hwy/")))


class _Parser:
    """Nearly all of the time goes into the libraries' headers, so those are precompiled. Each of
    ours gets only what it includes anyway, so that a missing include still shows."""

    def __init__(self, root: Path, scratch: Path) -> None:
        self._root, self._scratch = root, scratch
        self._index = cindex.Index.create(excludeDecls=True)
        builtin = output("clang-14", "-print-resource-dir").strip()
        self._flags = ["-std=c++20", f"-I{root}", f"-resource-dir={builtin}"]

    def parse_each(self, headers: list[str]) -> Iterator[tuple[str, Any]]:
        needs = {header: _libraries(self._root, header) for header in headers}
        for shared, group in _groups(needs):
            flags = self._precompile(sorted(shared)) if shared else []
            for header in group:
                yield header, self._parse([header], flags)

    def _precompile(self, headers: list[str]) -> list[str]:
        """From nothing each time: Clang 14 crashes on long chains of precompiled headers."""
        saved = str(self._scratch / "libraries.pch")
        unit = self._parse(headers, ["-xc++-header"], cindex.TranslationUnit.PARSE_INCOMPLETE)
        unit.save(saved)
        return ["-include-pch", saved]

    def _parse(self, headers: list[str], flags: list[str], options: int = 0) -> Any:
        source = Path(tempfile.mkdtemp(dir=self._scratch)) / "user.cpp"
        source.write_text("".join(f"#include <{header}>\n" for header in headers))
        unit = self._index.parse(
            str(source), [*self._flags, *flags],
            options=options | cindex.TranslationUnit.PARSE_SKIP_FUNCTION_BODIES)
        errors = [str(d) for d in unit.diagnostics if d.severity >= cindex.Diagnostic.Error]
        if errors:
            raise AssertionError(f"{', '.join(headers)} does not compile alone: {errors[0]}")
        return unit


def _groups(needs: dict[str, frozenset[str]]) -> Iterator[tuple[frozenset[str], list[str]]]:
    """Headers together with libraries that all of them include. The most is shared first."""
    left = dict(needs)
    while left:
        shares = {one & other for one in left.values() for other in left.values()}
        users = {share: [header for header in left if share <= left[header]] for share in shares}
        share = max((each for each in shares if len(users[each]) >= FEWEST_SHARING),
                    key=lambda each: (len(each), sorted(each)), default=frozenset())
        group = users.get(share, list(left))
        yield share, group
        left = {header: names for header, names in left.items() if header not in group}


def _namespaces(root: Path, unit: Any) -> dict[str, list[Any]]:
    """Each `namespace tailback` block, by its file."""
    blocks: dict[str, list[Any]] = {}
    for cursor in unit.cursor.get_children():
        if cursor.spelling == "tailback" and cursor.kind == Kind.NAMESPACE:
            file = cursor.location.file.name.removeprefix(f"{root}/")
            if file.startswith(OWN_FOLDERS):
                blocks.setdefault(file, []).append(cursor)
    return blocks


def _members(scope: str, parent: Any) -> Iterator[str]:
    name = scope + parent.spelling
    fields = 0
    for cursor in parent.get_children():
        try:
            kind = cursor.kind
        except ValueError:  # A concept, which these bindings have no name for.
            continue
        if cursor.access_specifier in HIDDEN:
            continue
        if kind in SCOPES and cursor.is_definition():
            yield f"{name}::{cursor.spelling}"
            yield from _members(f"{name}::", cursor)
        elif kind == Kind.FIELD_DECL:
            # Programs initialise structs by position, so a field keeps its place.
            yield f"{name}::{cursor.spelling} field {fields}: {cursor.type.spelling}"
            fields += 1
        elif kind == Kind.ENUM_CONSTANT_DECL:
            yield f"{name}::{cursor.spelling} = {cursor.enum_value}"
        elif cursor.spelling == "names_of":
            # An enum may gain values, and its list of names grows with it.
            yield f"{name}::names_of: " + re.sub(r", \d+UL>", ">", cursor.type.spelling)
        elif kind in LEAVES:
            yield f"{name}::{cursor.spelling}: {cursor.type.spelling}"
