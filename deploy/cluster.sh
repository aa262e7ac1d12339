#!/usr/bin/env bash
# cluster.sh PROGRAMS FOLDER [TAILBACKD_FLAGS]: three NATS servers, two replicas and one address for
# them, all on loopback, until Ctrl-C. They keep their data in FOLDER.
set -euo pipefail
bin=$1
folder=$2
shift 2
# The ports from here to 10 above are taken.
base=${CLUSTER_PORT:-14220}
export GRPC=127.0.0.1:${CLUSTER_GRPC:-50051} HTTP=127.0.0.1:${CLUSTER_HTTP:-8080}
export FIRST=127.0.0.1 FIRST_GRPC=$((base + 7)) FIRST_HTTP=$((base + 8))
export SECOND=127.0.0.1 SECOND_GRPC=$((base + 9)) SECOND_HTTP=$((base + 10))
declare -A name_of

clean_up() {
  trap '' INT TERM HUP
  kill "${!name_of[@]}" 2>/dev/null || true
  wait
}
trap clean_up EXIT
trap 'exit 0' INT TERM HUP

# start NAME COMMAND...
start() {
  "${@:2}" >>"$folder/$1.log" 2>&1 &
  name_of[$!]=$1
  printf '%-10s process %s, log in %s\n' "$1" $! "$folder/$1.log"
}

wait_until_ready() {
  until env -i "$bin/tailback" health --server "$1" >/dev/null 2>&1; do
    for process in "${!name_of[@]}"; do
      kill -0 "$process" 2>/dev/null || { tail -n 5 "$folder/${name_of[$process]}.log" >&2 && exit 1; }
    done
    sleep 0.2
  done
}

# start_replica NAME GRPC_PORT HTTP_PORT [FLAGS]
start_replica() {
  start "$1" "$bin/tailbackd" --data-dir "$folder/$1" --grpc "127.0.0.1:$2" --http "127.0.0.1:$3" \
    --nats "$(urls 1)" "${@:4}"
  wait_until_ready "127.0.0.1:$2"
}

urls() {
  echo "nats://127.0.0.1:$((base + $1)),nats://127.0.0.1:$((base + $1 + 1)),nats://127.0.0.1:$((base + $1 + 2))"
}

mkdir -p "$folder"
settings="max_file_store: 4400MB, sync_interval: always"
# Debian 12's cannot sync each write.
[[ $(nats-server --version) != *v2.9.* ]] || settings=${settings%,*}
for i in 1 2 3; do
  echo "jetstream { store_dir: \"$folder/nats-$i\", $settings }" >"$folder/nats-$i.conf"
  start "nats-$i" nats-server --server_name "nats-$i" --addr 127.0.0.1 --port $((base + i)) \
    --config "$folder/nats-$i.conf" --cluster_name tailback \
    --cluster "nats://127.0.0.1:$((base + 3 + i))" --routes "$(urls 4)"
done
start_replica replica-1 "$FIRST_GRPC" "$FIRST_HTTP" "$@"
start_replica replica-2 "$SECOND_GRPC" "$SECOND_HTTP" "$@"
start balancer haproxy -db -dR -f "$(dirname "$0")/haproxy.cfg"
wait_until_ready "$GRPC"
echo "Ready: gRPC on $GRPC, and the dashboard on http://$HTTP/. Ctrl-C stops them all."
wait
