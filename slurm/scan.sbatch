#!/bin/bash
# Runs each point of a scan as one task of a job array. Each requeues itself until it is done.
#
#     slurm/scan.sbatch JOB.yaml [options of mpivmc run]
#
# That checks the job, and submits an array of the right size. To choose the points yourself:
#
#     sbatch --array=0,2 slurm/scan.sbatch JOB.yaml
#
#SBATCH --job-name=mpivmc-scan
#SBATCH --ntasks=8
#SBATCH --time=2:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

# Settings. Edit them here, or set them in the environment.
MODULES=${MODULES:-}                   # such as "python openmpi"
LAUNCHER=${LAUNCHER:-srun --mpi=pmi2}  # for MPICH; for Open MPI, "srun --mpi=pmix" or "mpirun"
MPIVMC=${MPIVMC:-mpivmc}               # such as "$HOME/venv/bin/mpivmc"

trap 'warned=yes' USR1  # the time is nearly up; only this shell is told
if [[ -n $MODULES ]]; then module load $MODULES || exit 1; fi

if [[ -z $SLURM_ARRAY_TASK_ID ]]; then
    changes=()
    for option in "$@"; do  # a --set may change the scan
        [[ $option == --set* || $previous == --set ]] && changes+=("$option")
        previous=$option
    done
    points=$("$MPIVMC" check "$1" "${changes[@]}" --points) || exit
    exec sbatch --array="0-$((points - 1))" "$0" "$@"
fi
options=(--point "$SLURM_ARRAY_TASK_ID")

# --fresh is for the first start. After a requeue it would throw the checkpoint away.
for option in "$@"; do
    [[ $option == --fresh && ${SLURM_RESTART_COUNT:-0} -gt 0 ]] || options+=("$option")
done

export SLURM_KILL_BAD_EXIT=1  # otherwise srun lets the ranks wait for one that has died

# Some launchers pass no signal on, and would die of it. So a file warns the run as well.
export MPIVMC_PAUSE_FILE=$PWD/.mpivmc-pause-$SLURM_JOB_ID-${SLURM_RESTART_COUNT:-0}
(trap '' USR1; exec $LAUNCHER "$MPIVMC" run "${options[@]}") &
launcher=$!
while kill -0 $launcher 2>/dev/null; do
    sleep 3  # first, because a launcher that has only just started has no ranks to tell
    if [[ $warned == yes ]]; then
        touch "$MPIVMC_PAUSE_FILE"
        kill -USR1 $launcher 2>/dev/null
        warned=passed
    fi
done
wait $launcher
status=$?
rm -f "$MPIVMC_PAUSE_FILE"

if [[ $status -eq 75 ]]; then exec scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"; fi
exit $status
