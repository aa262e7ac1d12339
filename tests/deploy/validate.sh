#!/usr/bin/env bash
# validate.sh PROGRAMS: checks the deployment files that cannot be run without an engine or cluster.
set -euo pipefail
bin=$1
here=$(dirname "$0")
deploy=$here/../../deploy
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

promtool check config "$deploy/prometheus/prometheus.yml"
promtool test rules "$here/alerts_test.yml"

docker-compose -f "$deploy/compose/compose.yaml" --profile live config --quiet

for config in "$deploy"/{compose,kubernetes}/nats.conf; do
  cp "$config" "$scratch/nats.conf"
  if [[ $(nats-server --version) == *v2.9.* ]]; then
    echo "This nats-server is too old to check sync_interval."
    sed -i /sync_interval/d "$scratch/nats.conf"
  fi
  POD=first TOKEN=some-token nats-server -t --config "$scratch/nats.conf"
done

for unit in "$deploy"/systemd/*.service; do
  copy=$scratch/$(basename "$unit" | sed 's/@/@example/')
  sed "s|/usr/bin/|$bin/|" "$unit" >"$copy"
  complaints=$(systemd-analyze verify --man=no "$copy" 2>&1)
  [[ -z $complaints ]] || { echo "$complaints" && exit 1; }
  systemd-analyze security --offline=true --threshold=20 "$copy" | tail -n 1
done

kubectl kustomize "$deploy/kubernetes" | /usr/bin/python3 "$here/check_manifests.py"

for config in "$deploy/roads.toml" "$deploy/kubernetes/roads.toml"; do
  "$bin/tailbackd" --check --config "$config"
done
