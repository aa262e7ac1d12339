#!/usr/bin/env bash
# demo.sh PROGRAMS [FILE [FLAGS]]: a server, a replay and a watcher, all gone again at the end.
# On a terminal it serves until Ctrl-C. Elsewhere it stops after TAILBACK_DEMO_S seconds at most.
set -euo pipefail
bin=$1
shift
scratch=$(mktemp -d)
pinned=false
limit_s=${TAILBACK_DEMO_S:-60}
if [[ -t 1 ]]; then limit_s=0; else export NO_COLOR=1; fi
# The demo's server is its own, whatever the environment says of another.
unset "${!TAILBACK_@}"

clean_up() {
  trap '' INT TERM HUP
  local running
  mapfile -t running < <(jobs -p)
  ((${#running[@]} == 0)) || kill "${running[@]}" 2>/dev/null || true
  wait
  rm -rf "$scratch"
  ! $pinned || printf '\e7\e[r\e8\n'
}
trap clean_up EXIT
trap 'exit 0' INT TERM HUP

# start_server GRPC_ADDRESS. For HTTP the server itself takes a free port if the usual one is not.
start_server() {
  : >"$scratch/server.log"
  "$bin/tailbackd" --grpc "$1" 2>>"$scratch/server.log" &
  server=$!
  until grep -q 'gRPC listens on' "$scratch/server.log"; do
    kill -0 "$server" 2>/dev/null || return 1
    sleep 0.1
  done
}

address_of() {
  grep -oP "$1 listens on \K\S+" "$scratch/server.log"
}

# On a terminal the address stays in the top rows, and the estimates scroll below it.
announce() {
  if [[ -t 1 && ${TERM:-dumb} != dumb ]]; then
    pinned=true
    printf '\e[H\e[2J\n \e[1;7m Dashboard: %s \e[0m\n %s\n' "$dashboard" "$1"
    printf ' gRPC is on %s. Ctrl-C ends the demo.\e[6r\e[6H' "$TAILBACK_SERVER"
  else
    printf '\n  Dashboard: %s\n  %s\n  gRPC is on %s.\n\n' "$dashboard" "$1" "$TAILBACK_SERVER"
  fi
  "$bin/tailback" watch --from-sequence 1 --format strip &
}

# Runs in the background, so that a signal reaches this script at once.
replay() {
  local status=0
  timeout --foreground "$limit_s" "$bin/tailback" replay "$@" <&0 >"$scratch/replay.log" 2>&1 &
  wait $! || status=$?
  ((status != 124)) || echo "Without a terminal the demo stops after $limit_s s."
  return $((status == 124 ? 0 : status))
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

show_file() {
  local status=0
  [[ " $* " == *" --speed"* || " $* " == *" --now "* ]] || set -- "$@" --speed 10
  announce "Replaying $(basename -- "$1")."
  replay "$@" || status=$?
  if ((status != 0)) && grep -q 'add --length-m' "$scratch/replay.log"; then
    status=0
    replay_with_geometry "$@" || status=$?
  fi
  sleep 0.5
  cat "$scratch/replay.log" >&2
  ((status == 0 && limit_s == 0)) || return $status
  echo "The replay is over. The dashboard stays until Ctrl-C."
  wait "$server"
}

# The first 25 minutes go at once, so that the picture opens with waves in it. One station dies after
# ten of them.
show_simulation() {
  local recording=("$scratch/with-dead-station.csv" --config "$scratch/corridor.toml")
  dashboard+="#corridor=simulated"
  "$bin/tailback" simulate --scenario corridor --out "$scratch" 2>/dev/null
  awk -F, 'NR == 1 { for (i = 1; i <= NF; ++i) column[$i] = i }
    $column["station"] != "km1.15" || $column["start_s"] < 600' "$scratch/readings.csv" \
    >"$scratch/with-dead-station.csv"
  announce "A SIMULATED rush hour on 3 km of motorway, at five times its speed."
  while replay "${recording[@]}" --backlog-s 1500 --speed 5 --restart; do
    ((limit_s == 0)) || return 0
  done
  cat "$scratch/replay.log" >&2
  return 1
}

if ! start_server 127.0.0.1:50051 && ! start_server 127.0.0.1:0; then
  cat "$scratch/server.log" >&2
  exit 1
fi
TAILBACK_SERVER=$(address_of gRPC)
export TAILBACK_SERVER
dashboard="http://$(address_of HTTP)/"
if (($# == 0)); then show_simulation; else show_file "$@"; fi
