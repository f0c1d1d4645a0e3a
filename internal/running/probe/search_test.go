package probe

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/problem/problemtest"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// fakeWorkers stands for a simulator with processes, whose clashes follow a script and not the clock.
type fakeWorkers struct {
	*problemtest.Simulator
	writes   bool       // each call writes over out.bin
	unseeded *rand.Rand // if not nil, the seeds come from this
	// clash, if not nil, spoils a wave. Those are numbered from 1.
	clash func(wave int, a, b []float64) error

	folder string
	waves  int
}

func (*fakeWorkers) StartAll(context.Context) error { return nil }
func (*fakeWorkers) Private() bool                  { return false }
func (f *fakeWorkers) Folder() string               { return f.folder }

func (f *fakeWorkers) Dispatch(ctx context.Context, blocks []core.Block) error {
	for _, b := range blocks {
		if f.unseeded != nil {
			b.Seed = f.unseeded.Uint64()
		}
		Must(0, f.Simulate(ctx, b.Theta, b.Seed, &b.Dst))
	}
	if f.writes {
		Must(0, os.WriteFile(filepath.Join(f.folder, "out.bin"), fmt.Appendf(nil, "%9d", len(f.Calls)), 0o666))
	}
	if f.clash == nil || len(blocks) != 2 || !Differ(blocks[0].Theta[0], blocks[1].Theta[0]) {
		return nil
	}
	f.waves++
	return f.clash(f.waves, blocks[0].Dst.Data, blocks[1].Dst.Data)
}

func (f *fakeWorkers) open(t *testing.T, workers int) *problem.Problem {
	if f.Simulator == nil {
		f.Simulator = problemtest.NewSimulator()
	}
	f.folder = t.TempDir()
	p := Must(problem.Open(t.Context(), problemtest.Config(t, f), problem.Options{Workers: workers}))
	t.Cleanup(p.Close)
	return p
}

// copiesIn returns a clash in which one simulation takes the other's results, in every n-th wave.
func copiesIn(n int) func(int, []float64, []float64) error {
	return func(wave int, a, b []float64) error {
		if wave%n == 0 {
			copy(a, b)
		}
		return nil
	}
}

func TestSearchTellsInterferenceFromItsLookalikes(t *testing.T) {
	once := func(wave int, a, _ []float64) error {
		if wave == 1 {
			a[0]++
		}
		return nil
	}
	rounds := func(_ int, a, _ []float64) error {
		a[0] *= 1 + 1e-12
		return nil
	}
	fails := func(int, []float64, []float64) error {
		return &core.BlockError{Theta: []float64{0, 0}, Err: errors.New("gone")}
	}
	binary := problemtest.NewSimulator()
	binary.Change = func(_ []float64, dst *core.Batch) error {
		for i, x := range dst.Data {
			dst.Data[i] = math.Round(x)
		}
		return nil
	}
	for name, c := range map[string]struct {
		workers fakeWorkers
		symptom string
		warned  bool
	}{
		"sound":                         {},
		"rounding":                      {workers: fakeWorkers{clash: rounds}},
		"a lapse with no file":          {workers: fakeWorkers{clash: once}},
		"a lapse with a file":           {workers: fakeWorkers{clash: once, writes: true}, symptom: symptomChanged},
		"now and then, with no file":    {workers: fakeWorkers{clash: copiesIn(4)}, symptom: symptomChanged},
		"a failure with a file":         {workers: fakeWorkers{clash: fails, writes: true}, symptom: symptomFailed},
		"a harmless file":               {workers: fakeWorkers{writes: true}, warned: true},
		"unseeded":                      {workers: fakeWorkers{unseeded: seedtree.Random(1)}},
		"unseeded, and sharing a file":  {workers: fakeWorkers{unseeded: seedtree.Random(2), writes: true, clash: copiesIn(2)}, symptom: symptomTied},
		"unseeded, and tying by chance": {workers: fakeWorkers{unseeded: seedtree.Random(3), writes: true, Simulator: binary}, warned: true},
	} {
		p := c.workers.open(t, 2)
		warnings := warningsOf(p)
		_, err := Run(t.Context(), p, Options{})
		if c.symptom != "" {
			Mentions(t, fmt.Sprint(name, ": ", err), c.symptom)
		} else if err != nil || warnings.Has(sharedFileCode) != c.warned || p.Ledger.Counts.Simulations != 24 {
			t.Errorf("%s: got %v and the warnings %q, and counted %+v", name, err, warnings, p.Ledger.Counts)
		}
	}
}

func TestChecksUnderALimitAreAllCharged(t *testing.T) {
	SkipIfShort(t)
	save := func() error { return nil }
	for _, spare := range []int{LeastSpare, 200, 5000} {
		for _, f := range []fakeWorkers{{}, {writes: true}, {writes: true, unseeded: seedtree.Random(1)}} {
			p := f.open(t, 2)
			k := &rundir.Checkpoint{Training: &rundir.Training{}}
			var first int
			for resumes := range 30 {
				if Must(UnderLimit(t.Context(), p, k, spare, 0, save)) {
					t.Fatal("the simulator was taken to have changed")
				}
				if resumes == 0 {
					first = k.Training.Probes
				}
			}
			account := k.Training
			if spent := account.Probes + account.Witnesses; spent != len(f.Calls) || spent > 2*spare/3 {
				t.Errorf("%d of %d simulations were made, and %d charged", len(f.Calls), spare, spent)
			}
			if account.Probes != first || account.Witnesses > Reserve(spare) || !f.writes && first != 3 {
				t.Errorf("the sampler's share has moved: %d probes became %+v", first, account)
			}
			if account.Doubted().Has(sharedFileCode) != f.writes {
				t.Errorf("the warnings are %q", account.Doubts)
			}
		}
	}
}

func TestResumeWithMoreWorkersIsSearched(t *testing.T) {
	k := &rundir.Checkpoint{Training: &rundir.Training{}}
	save := func() error { return nil }
	f := fakeWorkers{writes: true, clash: copiesIn(1)}
	p := f.open(t, 1)
	Must(UnderLimit(t.Context(), p, k, 200, 0, save))
	p.Runner.Workers = 2
	if _, err := UnderLimit(t.Context(), p, k, 200, 100, save); err == nil || notice.Of(err).Code != "workers-interfere" {
		t.Errorf("got %v", err)
	}
}
