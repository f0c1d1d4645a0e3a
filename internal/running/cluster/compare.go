package cluster

import (
	"context"
	"math"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/simulate"
)

// A finding is what came of making another machine's block again on this one.
type finding int

const (
	alike        finding = iota // but for rounding
	different                   // so the two simulators are not the same
	unrepeatable                // this simulator does not agree even with itself, so nothing can be told
)

// Two values of a summary differ by rounding alone if the gap is within both of the first two shares, or the third.
const (
	shareOfSize   = 1e-5  // of the summary's size; single precision has seven digits, less what a long sum loses
	shareOfRange  = 1e-2  // of its range, which matters for a summary such as 1,000,000 ± 1
	shareOfOthers = 1e-12 // of the row's largest value, since a summary that should be 0 is nothing but rounding
)

// A summary's size and range are taken from the block, and from this many rows before it.
const recentRows = 16

// Before a difference is believed, the block is repeated to see that its seed decides it.
// A count may come out the same by chance, so a quick simulator is repeated many times.
const (
	leastRepeats = 3
	mostRepeats  = 20
	repeatTime   = 2 * time.Second
)

// A comparer holds another machine's simulations against those of this machine's simulator.
type comparer struct {
	simulator core.Simulator
	// copies is how many processes the simulator may have. Each loads the model when it is first needed,
	// so some may be stale and others not. They take calls in turn, so this many calls reach them all.
	copies int
	// rejects is set if a failure makes an invalid simulation. A timeout may then strike on one machine alone.
	rejects bool
	recent  []float64 // this simulator's latest rows
}

func newComparer(p *problem.Problem) *comparer {
	return &comparer{
		simulator: p.Runner.Simulator,
		copies:    p.Runner.Workers,
		rejects:   p.Config.Settled()["simulator.on_failure"] == "reject",
	}
}

// remake returns what each copy of the simulator gives for a block, which it leaves as it is.
// They are sorted, so that two rounds can be compared whichever copy took which call.
func (c *comparer) remake(ctx context.Context, b core.Block) ([]*core.Batch, error) {
	made := make([]*core.Batch, c.copies)
	var group errgroup.Group
	for k := range made {
		made[k] = core.NewBatch(b.Dst.Rows, b.Dst.Cols)
		group.Go(func() error {
			block := core.Block{Theta: b.Theta, Seed: b.Seed, Dst: *made[k]}
			if failure := simulate.Safely(ctx, c.simulator, &block); failure != nil {
				return failure
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	slices.SortFunc(made, func(x, y *core.Batch) int { return slices.Compare(x.Data, y.Data) })
	return made, nil
}

// compare makes a block again. theirs is what the other machine made of it, or the first part of that.
func (c *comparer) compare(ctx context.Context, b core.Block, theirs []float64) (finding, error) {
	ours, err := c.remake(ctx, b)
	if err != nil {
		return different, err
	}
	tolerances := c.tolerances(ours[0])
	differs := func(made *core.Batch) bool { return !c.agree(made, theirs, tolerances) }
	if !slices.ContainsFunc(ours, differs) {
		return alike, nil
	}

	same := func(x, y *core.Batch) bool { return c.agree(x, y.Data, tolerances) }
	began := time.Now()
	for repeats := 0; repeats < leastRepeats || repeats < mostRepeats && time.Since(began) < repeatTime; repeats++ {
		again, err := c.remake(ctx, b)
		if err != nil {
			return different, err
		}
		if !slices.EqualFunc(ours, again, same) {
			return unrepeatable, nil
		}
	}
	return different, nil
}

// tolerances returns, for each summary, the largest gap that passes for rounding. It remembers the rows.
func (c *comparer) tolerances(ours *core.Batch) []float64 {
	values := slices.Concat(c.recent, ours.Data)
	c.recent = values[max(0, len(values)-recentRows*ours.Cols):]
	rows := core.Batch{Rows: len(values) / ours.Cols, Cols: ours.Cols, Data: values}

	tolerances := make([]float64, rows.Cols)
	for j := range tolerances {
		column := slices.DeleteFunc(rows.Column(nil, j), notFinite)
		if len(column) == 0 {
			continue
		}
		tolerances[j] = shareOfSize * largest(column)
		if spread := slices.Max(column) - slices.Min(column); spread > 0 {
			tolerances[j] = min(tolerances[j], shareOfRange*spread)
		}
	}
	return tolerances
}

func (c *comparer) agree(ours *core.Batch, theirs, tolerances []float64) bool {
	var noise float64
	for k, their := range theirs {
		i, j := k/ours.Cols, k%ours.Cols
		if j == 0 {
			noise = shareOfOthers * largest(ours.Row(i))
		}
		our := ours.Data[k]
		if notFinite(our) != notFinite(their) && !c.rejects {
			return false
		}
		if notFinite(our) || notFinite(their) {
			continue
		}
		if math.Abs(our-their) > max(tolerances[j], noise) {
			return false
		}
	}
	return true
}

func notFinite(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }

// largest returns the greatest magnitude among the finite values.
func largest(values []float64) (size float64) {
	for _, x := range values {
		if !notFinite(x) {
			size = max(size, math.Abs(x))
		}
	}
	return size
}
