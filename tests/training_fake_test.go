//go:build unix

package tests

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/running/trips"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// Only the processes with this variable have the sampler `nearest`, so that the others list what the real command does.
const withNearest = "SYNTHLIK_TEST_NEAREST"

func init() {
	if os.Getenv(withNearest) == "" {
		return
	}
	core.Register(core.Samplers, "nearest", "learns from simulations, and costs nothing", nearestOptions{},
		func(o nearestOptions) (core.Sampler, error) { return o, nil })
}

type nearestOptions struct {
	MaxSimulations int64  `key:"max_simulations" resume:"free"`
	Table          string `key:"table"`
}

func (o nearestOptions) Plan(core.Prior) (core.Plan, error) {
	return core.Plan{Raw: true, MaxSimulations: o.MaxSimulations, Table: o.Table}, nil
}

func (o nearestOptions) Settle(core.Tuning) any { return o }

func (o nearestOptions) Start(target core.Target, saved []byte) (core.Sampling, error) {
	n := &nearest{target: target.(core.RawTarget)}
	if saved == nil {
		thetas, _ := n.target.Simulations()
		n.made = thetas.Rows
		return n, nil
	}
	_, err := fmt.Sscan(string(saved), &n.made, &n.steps)
	return n, err
}

// nearest simulates from the prior in rounds, and keeps the quarter whose first summary is nearest to the observed one.
type nearest struct {
	target      core.RawTarget
	made, steps int
}

const nearestRound = 50

func (n *nearest) Save() ([]byte, error) { return fmt.Append(nil, n.made, n.steps), nil }

func (n *nearest) Status() core.Status {
	var chains []string
	names, _ := n.target.Observed()
	for j := range names {
		chain, given := n.target.Transforms(j)
		chains = append(chains, fmt.Sprint(given, len(chain)))
	}
	return core.Status{Phase: "drawing", Approximation: "Nearest.", Details: map[string]any{"chains": chains}}
}

func (n *nearest) Step(ctx context.Context) (done bool, err error) {
	rows := min(nearestRound, n.target.Allowance()-n.made)
	switch {
	case n.steps == 0: // so that the table's size is saved before anything is added to it
	case rows == 0:
		return true, n.write()
	default:
		rng := rand.New(rand.NewPCG(n.target.Seed(), uint64(n.made)))
		design := core.NewBatch(rows, len(n.target.Prior().Names()))
		for i := range rows {
			if err := n.target.Prior().Draw(design.Row(i), rng); err != nil {
				return false, err
			}
		}
		if err := n.target.Simulate(ctx, n.made, design); err != nil {
			return false, err
		}
		n.made += rows
	}
	n.steps++
	return false, nil
}

func (n *nearest) write() error {
	thetas, summaries := n.target.Simulations()
	_, observed := n.target.Observed()
	var points []*core.Point
	for i := range thetas.Rows {
		if distance := math.Abs(summaries.Row(i)[0] - observed[0]); !math.IsNaN(distance) {
			points = append(points, &core.Point{Theta: thetas.Row(i), LogLik: -distance})
		}
	}
	slices.SortStableFunc(points, func(a, b *core.Point) int { return cmp.Compare(b.LogLik, a.LogLik) })
	if err := n.target.Discard(); err != nil {
		return err
	}
	for i, point := range points[:len(points)/4] {
		if err := n.target.Keep(1, i+1, point); err != nil {
			return err
		}
	}
	return nil
}

// tally is the fault "counted" of a fakeModel. It adds a line to the file `calls` for each simulation.
// If the file `gate` holds a number, it hangs rather than pass that many. It is then also
// too slow to be sent several simulations at a time, so that none that it has made waits on the one that hangs.
func tally(seed uint64, n int, mu float64) {
	if gate, err := os.ReadFile("gate"); err == nil {
		time.Sleep(trips.Time)
		calls, _ := os.ReadFile("calls")
		if strings.Count(string(calls), "\n") >= Must(strconv.Atoi(string(gate))) {
			_ = os.WriteFile("hanging", nil, 0o666)
			time.Sleep(time.Hour)
		}
	}
	file := Must(os.OpenFile("calls", os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666))
	defer file.Close()
	Must(file.WriteString(strings.Repeat(fmt.Sprintln(seed, mu), n)))
}

// newTraining is a project for the sampler `nearest`, whose simulator is this test binary.
func newTraining(tb testing.TB, kind, fault string) *project {
	p := newProject(tb, "s.csv", "a,b\n0.5,1.5\n", "config.yaml", fmt.Sprintf(`simulator: %s
observed: {summaries: s.csv}
parameters: [{name: mu, prior: "uniform(-5, 5)"}]
sampler: {name: nearest, max_simulations: 200}
`, fake(kind, fault)))
	p.env = []string{withNearest + "=1"}
	return p
}

// calls returns the seed and μ of each simulation that a "counted" simulator has made.
func (p *project) calls() []string {
	if p.size("calls") < 0 {
		return nil
	}
	return lines(p.read("calls"))
}

// repeats counts the items that equal an earlier one.
func repeats(items []string) int {
	return len(items) - len(slices.Compact(slices.Sorted(slices.Values(items))))
}

// killAfter runs until the simulator has made a number of simulations in all, and kills the run once it holds them.
func (p *project) killAfter(calls int, out string, more ...string) {
	p.write("gate", strconv.Itoa(calls))
	run := p.run(out, append(more, "--resume", "--workers", "1")...)
	eventually(p.tb, "the simulator to reach the gate", func() bool { return p.size("hanging") >= 0 })
	_, last, _ := strings.Cut(p.calls()[calls-1], " ")
	eventually(p.tb, "the last simulation to be stored", func() bool {
		return strings.Contains(p.ok("simulations", out), "\n"+last+",")
	})
	run.kill()
	p.remove("gate")
	p.remove("hanging")
}
