#!/usr/bin/env bash
# install_client.sh PYTHON FOLDER: installs the client there with pip, offline, from a clean copy.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
tar -C "$root" --exclude='*_pb2.*' --exclude=build -c proto/tailback clients/python | tar -C "$copy" -x
rm -rf "$2"
"$1" -m pip install --quiet --no-index --no-deps --no-build-isolation --root-user-action ignore \
  --target "$2" "$copy/clients/python"
