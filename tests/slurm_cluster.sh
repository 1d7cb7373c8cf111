#!/usr/bin/env bash
# Runs a command beside a one-node Slurm. Call it as root, inside `unshare --net --mount --uts`:
# slurmdbd listens on every interface, so only loopback may exist.
set -euo pipefail
[[ "$(ip -o link | grep -vc -e ' lo:' -e 'state DOWN')" == 0 ]] || { echo "Not in a private network." >&2; exit 1; }
work="$(mktemp -d)"
chmod 755 "$work"
pids=()
trap 'kill "${pids[@]}" 2>/dev/null; wait; rm -rf "$work"' EXIT
start() { "$@" >>"$work/daemons.log" 2>&1 & pids+=($!); }
await() {
  for _ in $(seq 120); do "$@" >/dev/null 2>&1 && return; sleep 0.5; done
  cat "$work/daemons.log" >&2
  return 1
}

hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo
mount -t tmpfs -o mode=755 none /etc/slurm # srun inside a job reads only the default location
mount -t tmpfs -o mode=755 none /run
mkdir /run/munge "$work"/{state,spool}

cat >/etc/slurm/slurm.conf <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
AccountingStorageType=accounting_storage/slurmdbd
AccountingStorageHost=127.0.0.1
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=main Nodes=ALL Default=YES State=UP
CONF
install -m 600 /dev/stdin /etc/slurm/slurmdbd.conf <<CONF
DbdHost=localhost
DbdAddr=127.0.0.1
SlurmUser=root
StorageType=accounting_storage/mysql
StorageHost=127.0.0.1
StorageUser=root
CONF

head -c 128 /dev/urandom | install -m 600 /dev/stdin "$work/munge.key"
start munged --foreground --force --key-file "$work/munge.key" --seed-file "$work/munge.seed"
mariadb-install-db --no-defaults --user=root --datadir="$work/db" --auth-root-authentication-method=normal >/dev/null
start mariadbd --no-defaults --user=root --datadir="$work/db" --socket="$work/db.sock" --bind-address=127.0.0.1
await mariadb-admin --no-defaults --socket="$work/db.sock" ping
start slurmdbd -D
await sacctmgr --noheader list cluster
start slurmctld -D
start slurmd -D -N localhost
await sh -c 'sinfo --noheader --format %t | grep -q idle'

"$@"
sacct --allocations --noheader --format State
