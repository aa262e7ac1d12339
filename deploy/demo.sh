#!/usr/bin/env bash
# demo.sh PROGRAMS [FILE [FLAGS]]: a server, a replay and a watcher, all gone again at the end.
set -euo pipefail
bin=$1
shift
scratch=$(mktemp -d)
started=()

clean_up() {
  ((${#started[@]} == 0)) || kill "${started[@]}" 2>/dev/null || true
  wait
  rm -rf "$scratch"
}
trap clean_up EXIT
trap 'exit 0' INT TERM

# Prints the address on which the server says that it serves this protocol.
address_of() {
  until grep -oP "$1 listens on \K\S+" "$scratch/server.log"; do
    kill -0 "${started[0]}" 2>/dev/null || { cat "$scratch/server.log" >&2 && exit 1; }
    sleep 0.1
  done
}

# Runs in the background, so that a signal reaches this script at once.
replay() {
  local speed=(--speed 10)
  [[ " $* " != *" --speed"* ]] || speed=()
  "$bin/tailback" replay "$@" "${speed[@]}" 2>"$scratch/replay.log" >&2 &
  started+=($!)
  wait $!
}

# A measurements file does not say how long or wide its road is.
replay_with_geometry() {
  local length_m=500 lanes=4 config
  config=$(dirname "$1")/segment.toml
  if [[ -f $config ]]; then
    echo "Taking the road from $config."
    replay "$@" --config "$config"
    return
  fi
  if [[ -t 0 ]]; then
    read -r -e -p "Metres between the two stations: " -i $length_m length_m
    read -r -e -p "Lanes: " -i $lanes lanes
  else
    echo "ASSUMING a road of $length_m m and $lanes lanes. Add --length-m and --lanes to set yours."
  fi
  replay "$@" --length-m "$length_m" --lanes "$lanes"
}

touch "$scratch/server.log"
"$bin/tailbackd" --grpc 127.0.0.1:0 2>>"$scratch/server.log" &
started+=($!)
TAILBACK_SERVER=$(address_of gRPC)
export TAILBACK_SERVER
echo "The server listens on $TAILBACK_SERVER. Ctrl-C ends the demo."

if (($# == 0)); then
  echo "This is SIMULATED stop-and-go traffic, at ten times its speed."
  "$bin/tailback" simulate --scenario stop-and-go --out "$scratch" 2>/dev/null
  set -- "$scratch/measurements.csv" --config "$scratch/segment.toml"
fi
"$bin/tailback" watch --from-sequence 1 --format strip &
started+=($!)

status=0
replay "$@" || status=$?
if ((status != 0)) && grep -q 'add --length-m' "$scratch/replay.log"; then
  status=0
  replay_with_geometry "$@" || status=$?
fi
sleep 0.5
cat "$scratch/replay.log" >&2
exit $status
