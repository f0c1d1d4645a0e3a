#!/bin/bash
# sbatch run.sbatch config.yaml runs/first
#
# The run is on the first node, and there is a worker on every node. The config, its
# data and the run directory must be on a shared file system. When the job is requeued,
# at its time limit or by pre-emption, the same script resumes it.
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --time=12:00:00
#SBATCH --requeue
#SBATCH --signal=B:USR1@120
#SBATCH --open-mode=append
set -euo pipefail
config=$1
out=$2

# srun passes the token on in the environment, which other users cannot read.
SYNTHLIK_TOKEN=$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')
export SYNTHLIK_TOKEN
address=$SLURMD_NODENAME:$((20000 + SLURM_JOB_ID % 10000))

srun synthlik worker "$config" --cluster "nats://$address" --workers "$SLURM_CPUS_PER_TASK" --wait 5m &
synthlik run "$config" --out "$out" --resume --listen "$address" &
run=$!

# Two minutes before the time limit, stop cleanly and go back in the queue.
trap 'kill -TERM $run; wait $run || scontrol requeue "$SLURM_JOB_ID"; exit' USR1
wait $run
