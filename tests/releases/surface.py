"""Lists what a build offers to programs, a line for each thing. No later release may lose one."""

import re
import subprocess
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from clang import cindex
from google.protobuf import descriptor_pb2

Kind = cindex.CursorKind
SCOPES = {Kind.NAMESPACE, Kind.STRUCT_DECL, Kind.CLASS_DECL, Kind.CLASS_TEMPLATE, Kind.ENUM_DECL}
LEAVES = {Kind.FUNCTION_DECL, Kind.FUNCTION_TEMPLATE, Kind.CXX_METHOD, Kind.CONSTRUCTOR,
          Kind.FIELD_DECL, Kind.VAR_DECL, Kind.ENUM_CONSTANT_DECL, Kind.TYPE_ALIAS_DECL}
HIDDEN = {cindex.AccessSpecifier.PRIVATE, cindex.AccessSpecifier.PROTECTED}


def output(*command: str | Path) -> str:
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, f"{command} failed:\n{done.stdout}{done.stderr}"
    return done.stdout


def schema(prefix: Path) -> Iterator[str]:
    root = prefix / "share" / "tailback" / "proto"
    with tempfile.NamedTemporaryFile() as compiled:
        output("protoc", f"-I{root}", f"-o{compiled.name}", *root.rglob("*.proto"))
        files = descriptor_pb2.FileDescriptorSet.FromString(compiled.read()).file
    for file in files:
        yield from (f"{file.name} {line}" for line in _types(file.package, file, file.message_type))
        for service in file.service:
            for call in service.method:
                yield (f"{file.name} {file.package}.{service.name}/{call.name} "
                       f"{'stream ' * call.client_streaming}{call.input_type} -> "
                       f"{'stream ' * call.server_streaming}{call.output_type}")


def _types(scope: str, parent: Any, messages: Any) -> Iterator[str]:
    for enum in parent.enum_type:
        yield from (f"{scope}.{enum.name}.{value.name} = {value.number}" for value in enum.value)
    for message in messages:
        name = f"{scope}.{message.name}"
        yield name
        for field in message.field:
            presence = " with presence" * field.HasField("oneof_index")
            yield (f"{name}.{field.name} = {field.number} {field.Label.Name(field.label)} "
                   f"{field.type_name or field.Type.Name(field.type)}{presence}")
        yield from _types(name, message, message.nested_type)


def flags(prefix: Path, *command: str) -> Iterator[str]:
    """Those of `command` and of its subcommands, by their help."""
    text = output(prefix / "bin" / command[0], *command[1:], "--help")
    for flag in re.findall(r"^  (?:-\w,)?(--[\w-]+)", text, re.MULTILINE):
        yield " ".join([*command, flag])
    listed = text.partition("Subcommands:\n")[2].partition("\n\n")[0]
    for name in re.findall(r"^  ([\w-]+)", listed, re.MULTILINE):
        yield from flags(prefix, *command, name)


def declarations(prefix: Path, headers: list[str], own_only: bool) -> set[str]:
    """What including each header declares; with `own_only`, not through other headers."""
    with ProcessPoolExecutor() as pool:
        found = pool.map(partial(_declared, prefix / "include" / "tailback", own_only), headers)
        return {f"{header} {line}" for header, lines in zip(headers, found) for line in lines}


def _declared(root: Path, own_only: bool, header: str) -> list[str]:
    builtin = output("clang-14", "-print-resource-dir").strip()
    source = str(root / "user.cpp")
    unit = cindex.Index.create().parse(
        source, ["-std=c++20", f"-I{root}", f"-resource-dir={builtin}"],
        [(source, f'#include "{header}"')], cindex.TranslationUnit.PARSE_SKIP_FUNCTION_BODIES)
    errors = [str(d) for d in unit.diagnostics if d.severity >= cindex.Diagnostic.Error]
    if errors:
        raise AssertionError(f"{header} does not compile alone: {errors[0]}")
    wanted = (str(root / header),) if own_only else tuple(
        str(root / folder) for folder in ("core", "clients", "proto"))
    return [line for cursor in unit.cursor.get_children()
            if cursor.kind == Kind.NAMESPACE and cursor.spelling == "tailback"
            and cursor.location.file.name.startswith(wanted) for line in _members("", cursor)]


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
