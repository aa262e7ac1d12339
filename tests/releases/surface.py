"""Lists what a build offers to programs, a line for each thing. No later release may lose one."""

import csv
import http.client
import json
import re
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from google.protobuf import descriptor_pb2


def output(*command: str | Path, cwd: Path | None = None) -> str:
    done = subprocess.run(command, capture_output=True, text=True, cwd=cwd)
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
    """Those of `command` and of its subcommands, and their variables, by their help."""
    text = output(prefix / "bin" / command[0], *command[1:], "--help")
    for flag in re.findall(r"^  (?:-\w,)?(--[\w-]+)", text, re.MULTILINE):
        yield " ".join([*command, flag])
    for variable in re.findall(r"\(Env:(\w+)\)", text):
        yield " ".join([*command, f"${variable}"])
    listed = text.partition("Subcommands:\n")[2].partition("\n\n")[0]
    for name in re.findall(r"^  ([\w-]+)", listed, re.MULTILINE):
        yield from flags(prefix, *command, name)


def status(address: str, method: str, path: str, body: str | None = None) -> int:
    """Of the server's answer. The method WEBSOCKET opens one."""
    fields = {"Content-Type": "application/json"}
    if method == "WEBSOCKET":
        method = "GET"
        fields = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13",
                  "Sec-WebSocket-Key": "A" * 22 + "=="}
    with closing(http.client.HTTPConnection(address, timeout=30)) as connection:
        connection.request(method, path, body, fields)
        return connection.getresponse().status


def columns(prefix: Path, commands: list[str], server: str, folder: Path) -> Iterator[str]:
    """Runs each command in `folder`, and lists what the files that they write there hold."""
    for line in commands:
        command, _, target = line.partition(" > ")
        printed = output(prefix / "bin" / "tailback", *command.format(server=server).split(),
                         cwd=folder)
        if target:
            (folder / target).write_text(printed)
    for path in folder.rglob("*.csv"):
        name = path.relative_to(folder)
        with path.open() as file:
            table = csv.DictReader(file)
            yield from (f"{name} column {n}: {title}" for n, title in enumerate(table.fieldnames))
            # A report has its figures in rows.
            yield from (f"{name} row: {row['section']} {row['measure']}"
                        for row in table if "measure" in row)
    for path in folder.rglob("*.json"):
        first, _ = json.JSONDecoder().raw_decode(path.read_text())
        yield from (f"{path.relative_to(folder)} key: {key}" for key in _keys(first))


def _keys(value: Any) -> Iterator[str]:
    if isinstance(value, list):
        for item in value:
            yield from _keys(item)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield key
            yield from (f"{key}.{inner}" for inner in _keys(item))
