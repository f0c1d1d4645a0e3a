package child

import (
	"os"
	"os/exec"
	"testing"
	"time"
)

// TestMain makes this binary serve as a program that waits to be killed.
func TestMain(m *testing.M) {
	if len(os.Args) > 1 && os.Args[1] == "idle" {
		time.Sleep(time.Minute)
		return
	}
	m.Run()
}

func TestAKilledProgramHasNotSucceeded(t *testing.T) {
	process, err := Start(exec.Command(os.Args[0], "idle"), "", &Tail{})
	if err != nil {
		t.Fatal(err)
	}
	defer process.Stdout.Close()
	process.Stop(0)
	<-process.Done
	if process.Err == nil {
		t.Error("the program is reported to have ended well")
	}
}

func TestNothingRunsInAKilledGroup(t *testing.T) {
	group, err := NewGroup("")
	if err != nil {
		t.Fatal(err)
	}
	group.Kill()
	cmd := exec.Command(os.Args[0], "idle")
	if group.Start(cmd) == nil {
		_ = cmd.Process.Kill()
		t.Error("a program started, and nothing would have ended it")
	}
}
