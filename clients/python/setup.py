"""Generates the messages from the repository's .proto files before the package is built."""

import importlib.util
import re
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import setup

HERE = Path(__file__).resolve().parent
PROTO = HERE.parent.parent / "proto"
SOURCE = HERE / "src"


def protoc() -> list[str]:
    if importlib.util.find_spec("grpc_tools"):
        return [sys.executable, "-m", "grpc_tools.protoc"]
    if shutil.which("protoc"):
        return ["protoc"]
    sys.exit("protoc is missing: install grpcio-tools, or Debian's protobuf-compiler")


def oldest_protobuf() -> str:
    """Generated code needs a runtime as new as its generator. Those before 4.25 do not say so."""
    code = (SOURCE / "tailback/v1/service_pb2.py").read_text()
    named = re.search(r"^# Protobuf Python Version: (\d+(\.\d+)*)", code, re.MULTILINE)
    return named[1] if named else "4.21"


# A source distribution has no .proto files, and brings the generated ones.
if protos := sorted(PROTO.glob("tailback/v1/*.proto")):
    outputs = [f"--python_out={SOURCE}", f"--pyi_out={SOURCE}"]
    subprocess.run([*protoc(), f"-I{PROTO}", *outputs, *map(str, protos)], check=True)
elif not list(SOURCE.glob("tailback/v1/*_pb2.py")):
    sys.exit(f"{PROTO} is missing: install from a whole checkout of Tailback")

setup(install_requires=["grpcio>=1.49", f"protobuf>={oldest_protobuf()}"])
