#!/usr/bin/env bash
# Runs the study `smoke` on a head and a worker in two network namespaces joined by a veth pair.
# Neither has any other route. Needs root and iproute2. Usage: scripts/two-namespaces.sh [OUT]
set -euo pipefail
cd "$(dirname "$0")/.."
python=${PYTHON:-$PWD/.venv/bin/python}
scratch=$(mktemp -d)
out=${1:-$scratch/run}
head=tusp-head-$$ worker=tusp-worker-$$
RAY_AUTH_TOKEN=$("$python" -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN WANDB_MODE=offline

clean_up() {
  for space in "$worker" "$head"; do
    ip netns pids "$space" | xargs -r kill -9 2>/dev/null || true
    ip netns delete "$space"
  done
}
ip netns add "$head"
ip netns add "$worker"
trap clean_up EXIT
ip link add veth0 netns "$head" type veth peer name veth0 netns "$worker"
number=1
for space in "$head" "$worker"; do
  ip -n "$space" address add "10.77.0.$((number++))/24" dev veth0
  ip -n "$space" link set veth0 up
  ip -n "$space" link set lo up
done

start() {
  local space=$1
  shift
  ip netns exec "$space" "$python" -m experiments.cluster "$@" --cpus 1 >"$scratch/$space.log" 2>&1 &
  disown
  for _ in $(seq 120); do
    grep -q "Ray runtime started" "$scratch/$space.log" && return
    sleep 1
  done
  cat "$scratch/$space.log" >&2
  return 1
}
start "$head" head --host 10.77.0.1 --dashboard-host 10.77.0.1
start "$worker" worker 10.77.0.1:6379

ip netns exec "$worker" "$python" -m experiments.submit smoke --address http://10.77.0.1:8265 --out "$out"
"$python" - "$out" <<'CHECK'
import csv, pathlib, sys

out = pathlib.Path(sys.argv[1])
rows = list(csv.DictReader((out / "results.csv").open()))
found = len(rows), len({row["node"] for row in rows}), len(list(out.glob("wandb/offline-run-*")))
print("%d trials on %d nodes, with %d W&B runs" % found)
sys.exit(found != (5, 2, 5))
CHECK
