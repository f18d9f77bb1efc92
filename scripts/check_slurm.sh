#!/usr/bin/env bash
# Runs a spec on a real one-machine Slurm that listens on loopback only. One task is cancelled and
# submitted again, and the result must equal a local run's. Needs root.
# Usage: scripts/check_slurm.sh PROGRAM
set -euo pipefail
program=$(realpath "$1")

if [ "$(command -v slurmctld slurmd sbatch munged | wc -l)" != 4 ]; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends slurmctld slurmd slurm-client munge
fi

root=$(mktemp -d)
chmod 755 "$root"
export SLURM_CONF="$root/slurm.conf"
daemons=()
stop() {
    local status=$?
    [ "$status" = 0 ] || tail -n 15 "$root"/*.log "$root"/work*/results/*/slurm/*.log >&2 || true
    [ ${#daemons[@]} -lt 3 ] || timeout 20 scancel --user=root || true
    [ ${#daemons[@]} = 0 ] || kill "${daemons[@]}" || true
    wait
    rm -rf "$root"
}
trap stop EXIT

# Waits up to three minutes for a command to succeed.
await() {
    for _ in $(seq 360); do
        "$@" && return
        sleep 0.5
    done
    echo "gave up waiting for: $*" >&2
    return 1
}
idle() { [ "$(sinfo --noheader --format=%T 2>/dev/null)" = idle ]; }
drained() { [ -z "$(squeue --noheader)" ]; }

host=$(hostname -s)
mkdir "$root/state" "$root/spool"
(umask 077 && head -c 1024 /dev/urandom >"$root/munge.key")
cat >"$SLURM_CONF" <<CONF
ClusterName=local
SlurmctldHost=$host(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$root/munge.sock
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation=$root/state
SlurmdSpoolDir=$root/spool
SlurmctldPidFile=$root/ctld.pid
SlurmdPidFile=$root/d.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 State=UNKNOWN
PartitionName=main Nodes=ALL Default=YES State=UP
CONF
munged -F -f --key-file="$root/munge.key" --socket="$root/munge.sock" \
    --pid-file="$root/munged.pid" --seed-file="$root/seed" >"$root/munged.log" 2>&1 &
daemons+=($!)
await test -S "$root/munge.sock"
for daemon in slurmctld slurmd; do
    "$daemon" -D >"$root/$daemon.log" 2>&1 &
    daemons+=($!)
done
await idle

work="$root/work's \"5%j\" \$x"
"$program" init "$work"
cd "$work"
spec=(experiments/paper.toml --datasets iris,glass,sonar --runs 4)
"$program" run "${spec[@]}" --out local >/dev/null

# The jobs are held, so that the task is certain to be cancelled before it runs.
jobs=$("$program" submit "${spec[@]}" --shards 4 -- --hold --time=5)
array=$(awk '$1 == "array" { print $2 }' <<<"$jobs")
scancel "${array}_3"
scontrol release "${array}_[1,2,4]" "$(awk '$1 == "merge" { print $2 }' <<<"$jobs")"
await drained
grep -q 'shard 3/4' results/paper/slurm/merge-*.log
grep -q 'results are missing' results/paper/slurm/merge-*.log

"$program" submit "${spec[@]}" --shards 4 2>&1 | tee again.txt
grep -q '1 of 4 shards' again.txt
await drained
cmp results/paper/runs.csv local/runs.csv
echo "Slurm and the local run agree on $(wc -l <local/runs.csv) lines"
