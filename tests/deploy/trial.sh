#!/usr/bin/env bash
# trial.sh [readme|package|image]...: tries the committed tree as a new user would, in clean Debian 12
# roots. It needs root. `package` uses the package that `readme` builds.
set -euo pipefail
repository=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
work=${TAILBACK_TRIAL_DIR:-$repository/build/trial}
base=$work/base

make_base() {
  [[ ! -d $base ]] || return 0
  local mirror
  mirror=$(apt-get indextargets --format "\$(REPO_URI)" 'Codename: bookworm' | sed -n 1p)
  mkdir -p "$work"
  debootstrap --variant=minbase bookworm "$base.new" "$mirror" >"$work/debootstrap.log"
  cp /etc/hosts "$base.new/etc/hosts"
  rm "$base.new"/var/cache/apt/archives/*.deb "$base.new"/var/lib/apt/lists/*_*
  mv "$base.new" "$base"
}

fresh_root() {
  rm -rf "${work:?}/$1"
  cp -a "$base" "$work/$1"
}

# inside ROOT SCRIPT. Its mounts and processes end with it.
inside() {
  unshare --mount --pid --fork --mount-proc="$work/$1/proc" \
    chroot "$work/$1" env -i HOME=/root PATH=/usr/sbin:/usr/bin DEBIAN_FRONTEND=noninteractive \
    bash -euo pipefail -c "mount -t tmpfs shm /dev/shm; mount -t devpts pts /dev/pts; $2"
}

# Replays a simulated jam through a server, and expects of `watch` what `estimate` gives.
main_job() {
  cat <<'END'
cd "$(mktemp -d)"
tailbackd --grpc 127.0.0.1:0 --http off --data-dir "${TAILBACK_DATA_DIR:-data}" 2>server.log &
server=$!
until TAILBACK_SERVER=$(grep -oP 'gRPC listens on \K[0-9.:]+' server.log); do kill -0 $server; sleep 0.1; done
export TAILBACK_SERVER
tailback health
tailback simulate --scenario stop-and-go --duration-s 300 --out jam
tailback replay jam/measurements.csv --config jam/segment.toml --speed max
tailback watch --from-sequence 1 --count 60 --out watched.csv
tailback estimate jam/measurements.csv --config jam/segment.toml --out direct.csv
tailback evaluate watched.csv --truth jam/truth.csv --plot plot.png
cmp watched.csv direct.csv
kill -TERM $server
wait $server
echo "The main job ran as user $(id -u)."
END
}

try_readme() {
  fresh_root readme
  git clone --quiet "file://$repository" "$work/readme/root/tailback"
  inside readme 'cd ~/tailback; ./run demo >demo.log; grep -c km/h demo.log; ./run test; ./run package'
}

try_package() {
  fresh_root package
  cp "$work"/readme/root/tailback/build/*.deb "$work/package/tmp"
  inside package "apt-get update -qq; apt-get install -y -qq --no-install-recommends /tmp/*.deb >/dev/null
    tailbackd --check --config /etc/tailback/roads.toml; $(main_job)"
}

try_image() {
  local buildah=(buildah --root "$work/images" --runroot "$work/run" --storage-driver vfs) container
  export BUILDAH_ISOLATION=chroot
  container=$("${buildah[@]}" from scratch)
  "${buildah[@]}" add --quiet "$container" "$base" /
  "${buildah[@]}" commit --quiet --rm "$container" base
  rm -rf "$work/context"
  git clone --quiet "file://$repository" "$work/context"
  "${buildah[@]}" build --format docker --pull-never --build-arg BASE=localhost/base -t tailback "$work/context"
  container=$("${buildah[@]}" from --pull-never tailback)
  "${buildah[@]}" run "$container" -- bash -euo pipefail -c "$(main_job)"
  "${buildah[@]}" rm "$container"
  "${buildah[@]}" images
}

(($# > 0)) || set -- readme package image
make_base
for part in "$@"; do "try_$part"; done
