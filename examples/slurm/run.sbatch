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
cpus=${SLURM_CPUS_PER_TASK:-1}

# srun passes the token on in the environment, which other users cannot read.
SYNTHLIK_TOKEN=$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')
export SYNTHLIK_TOKEN

# A node's name is only Slurm's label for it. The other nodes reach it at its NodeAddr.
host=$(scontrol show node "$SLURMD_NODENAME" | sed -n 's/.*NodeAddr=\([^ ]*\).*/\1/p') || true
host=${host:-$(hostname)}
case $host in
  *:*) host="[$host]" interface=$host ;; # IPv6
  *[!0-9.]*) interface=0.0.0.0 ;;        # a host name, which on the node itself may mean its loopback address
  *) interface=$host ;;
esac
port=$((20000 + SLURM_JOB_ID % 10000))

# srun does not inherit --cpus-per-task. Its other two options let the rest go on if one worker dies.
srun --cpus-per-task="$cpus" --kill-on-bad-exit=0 --wait=0 \
  synthlik worker "$config" --cluster "nats://$host:$port" --workers "$cpus" --wait 5m &
workers=$!
synthlik run "$config" --out "$out" --resume --listen "$interface:$port" &
run=$!

alive() { kill -0 "$1" 2>/dev/null; }
stop() { kill -TERM "$1" 2>/dev/null || true; }
trap 'stop $workers' EXIT

# Two minutes before the time limit, stop cleanly and go back in the queue.
trap 'stop $run; wait $run || scontrol requeue "$SLURM_JOB_ID"; exit' USR1

while alive $run && alive $workers; do sleep 1; done

# A run dismisses its workers a moment before it exits.
for _ in {1..10}; do
  if alive $run; then sleep 1; fi
done
if alive $run; then
  echo "Every worker has ended, so the run is stopped. Mend the cause, and submit the job again." >&2
  stop $run
  wait $run || exit 1
fi
wait $run
