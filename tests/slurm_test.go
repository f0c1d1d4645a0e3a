//go:build unix

package tests

import (
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	. "github.com/synthlik/synthlik/internal/testkit"
)

// These stand in for Slurm, with one node. Each notes how it was called.
const (
	mockSrun = `echo "$@" > srun.called
while [ "${1#--}" != "$1" ]; do shift; done
exec "$@"`
	mockScontrol = `echo "$@" >> scontrol.called
[ "$1 $2 $3" = "show node label-7" ] || exit 0
echo "NodeName=label-7 Arch=x86_64"
echo "   NodeAddr=$NODE_ADDRESS NodeHostName=other Version=22.05"`
)

// A slurmJob is a project with the mocks and the command on its PATH.
type slurmJob struct {
	*project
	id int
}

func newSlurmJob(t *testing.T, p *project, nodeAddress string) slurmJob {
	SkipIfShort(t)
	need(t, "bash", "bash", "--version")
	job := slurmJob{project: p}
	eventually(t, "a job id whose port is free", func() bool {
		job.id = rand.IntN(10_000)
		listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", job.port()))
		return err == nil && listener.Close() == nil
	})
	job.mock("srun", mockSrun)
	job.mock("scontrol", mockScontrol)
	p.env = []string{
		"PATH=" + strings.Join([]string{p.dir, filepath.Dir(binary), os.Getenv("PATH")}, ":"),
		"SLURMD_NODENAME=label-7", "SLURM_CPUS_PER_TASK=2", fmt.Sprint("SLURM_JOB_ID=", job.id), "NODE_ADDRESS=" + nodeAddress,
	}
	return job
}

func (j slurmJob) port() int { return 20_000 + j.id }

// mock has another process write the program. A file that this one had open for
// writing might be held by a parallel test's child, and then could not be executed.
func (j slurmJob) mock(name, script string) {
	j.launch("sh", "-c", `printf '#!/bin/sh\n%s\n' "$2" > "$1" && chmod +x "$1"`, "sh", name, script).expect(0)
}

func (j slurmJob) submit() *process {
	job := j.launch("bash", filepath.Join(repository, "examples/slurm/run.sbatch"), "config.yaml", "run")
	j.tb.Cleanup(func() { // after a failure, this has the script stop what it started
		_ = job.Process.Signal(syscall.SIGUSR1)
		<-job.done
	})
	return job
}

func TestSlurmJobIsRequeuedAndResumed(t *testing.T) {
	job := newSlurmJob(t, newFake(t, "plugin", "hang-once"), "127.0.0.1")
	first := job.submit()
	eventually(t, "a block to hang", func() bool { return job.size("hanging") == 0 })
	_ = first.Process.Signal(syscall.SIGUSR1)
	first.expect(0, "The work so far is kept")
	if called := job.read("scontrol.called"); !strings.Contains(called, fmt.Sprint("requeue ", job.id)) {
		t.Errorf("scontrol was called as %s", called)
	}

	job.submit().expect(0)
	options, command, _ := strings.Cut(job.read("srun.called"), "synthlik")
	if !strings.Contains(options, "--cpus-per-task=2") || !strings.Contains(command, fmt.Sprint("nats://127.0.0.1:", job.port())) {
		t.Errorf("srun was given %s for %s", options, command)
	}
	job.run("local").expect(0)
	job.sameDraws("local", "run")
}

func TestSlurmJobEndsWhenItsWorkersDie(t *testing.T) {
	job := newSlurmJob(t, newMA2(t), "127.0.0.1")
	job.mock("srun", "until [ -e run/run.log ]; do sleep 0.1; done; echo 'task 0: Out Of Memory' >&2; exit 137")
	job.submit().expect(1, "Out Of Memory", "Every worker has ended")
	if strings.Contains(job.read("scontrol.called"), "requeue") {
		t.Error("the job was requeued, and would fail again")
	}
}

func TestSlurmJobEndsWhenItsRunFails(t *testing.T) {
	job := newSlurmJob(t, newMA2(t), "127.0.0.1")
	job.write("run", "a file where the run directory should be")
	job.submit().expect(2, "--out")
}

// The command is a mock too, so nothing listens or connects.
func TestSlurmJobFindsItsNodesAddress(t *testing.T) {
	for address, want := range map[string][2]string{
		"node7.invalid": {"nats://node7.invalid:", "--listen 0.0.0.0:"},
		"::1":           {"nats://[::1]:", "--listen [::1]:"},
	} {
		t.Run(address, func(t *testing.T) {
			job := newSlurmJob(t, newProject(t), address)
			job.mock("synthlik", `echo "$@" > $1.called; until [ -s run.called ] && [ -s worker.called ]; do sleep 0.1; done`)
			job.submit().expect(0)
			worker, run := job.read("worker.called"), job.read("run.called")
			if !strings.Contains(worker, want[0]) || !strings.Contains(run, want[1]) {
				t.Errorf("it started %s and %s", worker, run)
			}
		})
	}
}
