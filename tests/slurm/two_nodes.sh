#!/bin/bash
# Starts a Slurm of two nodes, runs the tests marked `slurm` against it, and stops it. Arguments go
# to pytest. Needs root on Debian or Ubuntu.
#
# A node is a set of namespaces: it has its own network, host name, /tmp and /dev/shm. A bridge
# joins the nodes to the head, where the tests run. None of them has a way to the outside, and all
# their processes end with this script, whose PID namespace they share.
set -euo pipefail
cd "$(dirname "$0")/../.."

PACKAGES=(slurm-wlm munge iproute2 openmpi-bin libpmix-dev)
NETWORK=10.77.0

if [[ ${1:-} != --inside ]]; then
    if ! dpkg --status "${PACKAGES[@]}" >/dev/null 2>&1; then
        apt-get update -q
        DEBIAN_FRONTEND=noninteractive apt-get install -qy --no-install-recommends "${PACKAGES[@]}"
    fi
    exec unshare --net --uts --mount --pid --fork --kill-child --mount-proc \
        tests/slurm/two_nodes.sh --inside "$@"
fi
shift

shared=$(mktemp -d /var/tmp/mpivmc-slurm.XXXXXX)  # the cluster's shared file system
chmod 755 "$shared"
finish() {
    if (($? != 0)); then tail -n 15 "$shared"/*.log; fi
    rm -rf "$shared" || true
}
trap finish EXIT
mkdir "$shared"/{saved,node1,node2}

hostname head
printf '%s\n' "127.0.0.1 localhost" "$NETWORK.10 head" "$NETWORK.1 node1" "$NETWORK.2 node2" \
    >"$shared/hosts"
mount --bind "$shared/hosts" /etc/hosts
ip link set lo up
ip link add name switch type bridge
ip address add $NETWORK.10/24 dev switch
ip link set switch up

export SLURM_CONF=$shared/slurm.conf
cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=head
SlurmUser=root
AuthInfo=socket=$shared/munge.socket,cred_expire=10
MailProg=/bin/true
MessageTimeout=60
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=2
ReturnToService=2
SlurmdParameters=config_overrides
StateSaveLocation=$shared/saved
SlurmdSpoolDir=$shared/%n
SlurmctldPidFile=$shared/slurmctld.pid
SlurmdPidFile=$shared/%n.pid
SlurmctldLogFile=$shared/slurmctld.log
SlurmdLogFile=$shared/%n.log
NodeName=node[1-2] CPUs=2
PartitionName=debug Nodes=node[1-2] Default=YES MaxTime=INFINITE State=UP
END

(umask 077 && head -c 1024 /dev/urandom >"$shared/munge.key")
munged --force --key-file="$shared/munge.key" --socket="$shared/munge.socket" \
    --pid-file="$shared/munged.pid" --log-file="$shared/munged.log" --seed-file="$shared/munge.seed"
slurmctld -c

for number in 1 2; do
    unshare --net --uts --mount --ipc sleep infinity &
    holder=$!
    until [[ $(<"/proc/$holder/comm") == sleep ]]; do sleep 0.1; done
    ip link add name port$number type veth peer name eth0 netns $holder
    ip link set port$number master switch up
    nsenter --target $holder --net --uts --mount --ipc bash -es "$PWD" <<END
hostname node$number
ip link set lo up
ip address add $NETWORK.$number/24 dev eth0
ip link set eth0 up
cd "\$1"
mount -t tmpfs private /tmp
mount -t tmpfs private /dev/shm
if [[ \$1 == /tmp/* ]]; then mkdir -p "\$1" && mount --no-canonicalize --bind . "\$1"; fi
cd /
slurmd -N node$number
END
done
timeout 120 bash -c 'until [[ $(sinfo -h -o "%D %t") == "2 idle" ]]; do sleep 1; done'

PATH=$PWD/.venv/bin:$PATH python -m pytest -v -m slurm --basetemp="$shared/tests" tests/slurm "$@"
