package tests

import (
	"bufio"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"

	"github.com/synthlik/synthlik/core"
	. "github.com/synthlik/synthlik/internal/testkit"
	"github.com/synthlik/synthlik/sdk"
)

// A fakeModel gives two normals around μ, like its twin for Unix.
type fakeModel struct{}

// fakeMain knows one fault, "family": it starts a child, leaves a file named for each of their ids, and hangs.
func fakeMain(kind, fault string, args []string) {
	if kind == "idle" {
		time.Sleep(2 * hang)
		return
	}
	if fault == "family" {
		child := exec.Command(os.Args[0], "fake", "idle", "")
		Must(0, child.Start())
		for _, id := range []int{os.Getpid(), child.Process.Pid} {
			Must(0, os.WriteFile(fmt.Sprint("pid-", id), nil, 0o666))
		}
		time.Sleep(2 * hang)
	}
	switch kind {
	case "plugin":
		sdk.Serve(fakeModel{})
	case "command":
		printRows(args[0], "1", args[1])
	default:
		for requests := bufio.NewScanner(os.Stdin); requests.Scan(); {
			words := strings.Fields(requests.Text())
			printRows(words[1], words[2], words[3])
		}
	}
}

// printRows ends its lines as programs on Windows do.
func printRows(seed, n, mu string) {
	rows := Must(strconv.Atoi(n))
	batch := &core.Batch{Rows: rows, Cols: 2, Data: make([]float64, 2*rows)}
	Must(0, fakeModel{}.Simulate(context.Background(), numbersIn(mu), Must(strconv.ParseUint(seed, 10, 64)), batch))
	for i := range rows {
		fmt.Printf("%v %v\r\n", batch.Row(i)[0], batch.Row(i)[1])
	}
}

func (fakeModel) Start(context.Context, core.Setup) (core.Description, error) {
	return core.Description{}, nil
}

func (fakeModel) Simulate(_ context.Context, theta []float64, seed uint64, dst *core.Batch) error {
	rng := rand.New(rand.NewPCG(seed, 1))
	for i := range dst.Rows {
		if err := dst.SetRow(i, []float64{theta[0] + rng.NormFloat64(), theta[0] + rng.NormFloat64()}); err != nil {
			return err
		}
	}
	return nil
}
