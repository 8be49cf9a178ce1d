#!/bin/bash
# Starts a one-node Slurm in a network namespace that has only loopback, runs the tests marked
# `slurm` against it, and stops it. Needs root on Debian or Ubuntu.
set -euo pipefail
cd "$(dirname "$0")/../.."

if [[ ${1:-} != --inside ]]; then
    if ! { command -v slurmctld && command -v munged && command -v ip; } >/dev/null; then
        apt-get update -q
        DEBIAN_FRONTEND=noninteractive apt-get install -qy slurm-wlm munge iproute2
    fi
    exec unshare --net tests/slurm/one_node.sh --inside
fi

ip link set lo up
ip address add 127.0.0.2/8 dev lo  # name look-ups fail with 127.0.0.1 alone

state=$(mktemp -d)
chmod 755 "$state"
stop() {
    scancel --user="$(id -un)" 2>/dev/null || true
    for daemon in slurmd slurmctld munged; do
        [[ -f $state/$daemon.pid ]] && kill "$(<"$state/$daemon.pid")" && sleep 1
    done
    rm -rf "$state"
}
trap stop EXIT

export SLURM_CONF=$state/slurm.conf
cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$state/munge.socket,cred_expire=10
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
ReturnToService=2
SlurmdParameters=config_overrides
StateSaveLocation=$state/saved
SlurmdSpoolDir=$state/spool
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
SlurmctldLogFile=$state/slurmctld.log
SlurmdLogFile=$state/slurmd.log
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4
PartitionName=debug Nodes=localhost Default=YES MaxTime=INFINITE State=UP
END

mkdir "$state/saved" "$state/spool"
(umask 077 && head -c 1024 /dev/urandom >"$state/munge.key")
munged --force --key-file="$state/munge.key" --socket="$state/munge.socket" \
    --pid-file="$state/munged.pid" --log-file="$state/munged.log" --seed-file="$state/munge.seed"
slurmctld -c
slurmd -N localhost
timeout 60 bash -c 'until [[ $(sinfo -h -o %t) == idle ]]; do sleep 1; done'

PATH=$PWD/.venv/bin:$PATH python -m pytest -v -m slurm tests/slurm
