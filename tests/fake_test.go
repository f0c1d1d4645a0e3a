//go:build unix

package tests

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/sdk"
)

// A fakeModel gives two normals around μ, with a scripted fault. A fault that ends in
// "-once" strikes one time in the whole run; most strike only at μ > 1, well after the start.
type fakeModel struct{ fault string }

func fakeMain(kind, fault string, args []string) {
	m := fakeModel{fault}
	switch fault {
	case "dies":
		fmt.Fprintln(os.Stderr, "no licence server")
		os.Exit(3)
	case "version":
		fmt.Println("1|7|unix|/nowhere|grpc")
		time.Sleep(time.Minute)
	case "chatty":
		fmt.Println("Welcome to Model 3000\n" + strings.Repeat("x", 200_000))
	}
	if strings.HasPrefix(fault, "family") {
		child := exec.Command("sleep", "600")
		_ = child.Start()
		for _, id := range []int{os.Getpid(), child.Process.Pid} {
			_ = os.WriteFile(fmt.Sprint("pid-", id), nil, 0o666)
		}
	}
	number := func(text string) float64 { x, _ := strconv.ParseFloat(text, 64); return x }
	out := bufio.NewWriter(os.Stdout)
	defer out.Flush()
	answer := func(seed, n, mu float64) {
		rows, err := m.rows(uint64(seed), int(n), mu)
		if err != nil {
			fmt.Fprintln(os.Stderr, err)
			os.Exit(1)
		}
		for _, row := range rows {
			fmt.Fprintln(out, strings.Trim(fmt.Sprint(row), "[]"))
		}
	}
	switch kind {
	case "plugin":
		sdk.Serve(&m)
	case "command":
		answer(number(args[0]), 1, number(args[1]))
	default:
		for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
			words := strings.Fields(lines.Text())
			if answer(number(words[1]), number(words[2]), number(words[3])); fault != "unflushed" {
				out.Flush()
			}
		}
	}
}

var ownStream = rand.New(rand.NewPCG(42, 42))

func (m *fakeModel) rows(seed uint64, n int, mu float64) (rows [][]float64, err error) {
	if habits, found := strings.CutPrefix(m.fault, "files-"); found {
		return rowsThroughFiles(habits, seed, n, mu)
	}
	fault, once := strings.CutSuffix(strings.TrimPrefix(m.fault, "family-"), "-once")
	strikes := mu > 1
	if once && strikes {
		_, taken := os.OpenFile("struck", os.O_CREATE|os.O_EXCL, 0o666)
		strikes = taken == nil
	}
	rng := rand.New(rand.NewPCG(seed, 1))
	switch {
	case fault == "crash" && strikes:
		fmt.Fprintln(os.Stderr, "out of cheese")
		os.Exit(9)
	case fault == "error" && strikes:
		return nil, errors.New("out of cheese")
	case fault == "hang" && strikes:
		_ = os.WriteFile("hanging", nil, 0o666)
		time.Sleep(time.Hour)
	case fault == "freeze" && strikes:
		_ = syscall.Kill(os.Getpid(), syscall.SIGSTOP)
	case fault == "long" && strikes:
		time.Sleep(6 * time.Second)
		_ = os.WriteFile("woke", nil, 0o666)
	case fault == "sleep":
		time.Sleep(time.Duration(n) * 20 * time.Millisecond)
	case fault == "counted":
		tally(seed, n, mu)
	case fault == "chatty":
		fmt.Println("simulating at", mu)
	case fault == "fixed":
		rng = rand.New(rand.NewPCG(42, 1))
	case fault == "fixed-at-start":
		rng = ownStream
		time.Sleep(50 * time.Millisecond) // so that each process gets a block
	case fault == "unseeded":
		rng = rand.New(rand.NewPCG(rand.Uint64(), 1))
	case fault == "few" && n > 1:
		n--
	case fault == "many":
		n++
	}
	for range n {
		row := []float64{mu + rng.NormFloat64(), mu + rng.NormFloat64()}
		if fault == "ragged" && strikes {
			row = append(row, 0)
		} else if fault == "nan" && rng.IntN(4) == 0 {
			row[1] = math.NaN()
		} else if fault == "copies" {
			row = slices.Repeat(row[:1], 10)
		}
		rows = append(rows, row)
	}
	return rows, nil
}

func (m *fakeModel) Start(_ context.Context, setup core.Setup) (core.Description, error) {
	folder, _ := os.Stat(os.Getenv("PLUGIN_UNIX_SOCKET_DIR"))
	fmt.Fprintln(os.Stderr, "options", setup.Options, "sockets", folder.Mode(), "threads", os.Getenv("OMP_NUM_THREADS"), "token", os.Getenv("SYNTHLIK_TOKEN"))
	if m.fault == "copies" {
		return core.Description{}, nil
	}
	return core.Description{Summaries: []string{"a", "b"}}, nil
}

func (m *fakeModel) Simulate(_ context.Context, theta []float64, seed uint64, dst *core.Batch) error {
	rows, err := m.rows(seed, dst.Rows, theta[0])
	for i := 0; i < len(rows) && err == nil; i++ {
		err = dst.SetRow(i, rows[i])
	}
	return err
}
