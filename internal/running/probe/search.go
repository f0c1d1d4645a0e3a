package probe

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	"github.com/synthlik/synthlik/internal/running/replay"
	"github.com/synthlik/synthlik/internal/running/workdir"
)

const (
	// A search ends after this many waves in a row with nothing amiss.
	calmWaves = 4
	// A simulator that writes files gets more, since two simulations seldom meet at the wrong moment.
	mostWaves = 200
	wavesTime = time.Second

	// With no file to blame, this many waves must change, so that a rare lapse is not taken for interference.
	blamelessWaves = 3
	// Two different results, if they are random, both recur this often with a chance of at most 4⁻⁴.
	aloneRepeats = 4
	// If values tie by chance, they do so between waves too. That this many waves each
	// hold a tie, and no two waves share a value, has a chance of under 1 in 2,000.
	tiedWaves = 4
)

// A search makes a pair of simulations one at a time, and then both at once, again and again.
// Each such time is a wave. Workers interfere if the pair repeats when it is made alone, and not in a wave.
type search struct {
	*prober
	allowance allowance
	spent     int

	rule   replay.Rule
	pair   []replay.Record // as each was first made, alone
	common workdir.Changes // what both of those wrote
}

// findPair sets pair and common, and reports whether it found two valid simulations that differ.
func (s *search) findPair(ctx context.Context) (found bool, err error) {
	const tries, branch = 4, 1 << 20 // that is under seedtree.Probe, clear of the seed's checks
	theta := s.verdict.Theta
	for try := range uint64(tries) {
		var written [2]workdir.Changes
		s.pair = make([]replay.Record, 2)
		for i, at := range [][]float64{theta, s.neighbour(theta)} {
			record := replay.Record{Theta: at, Seed: s.Seed(seedtree.Probe, branch, try, uint64(i)), Rows: 1}
			if s.pair[i], err = replay.Maker(s.spend).Alone(ctx, record); err != nil {
				return false, err
			}
			written[i] = s.folder.Look()
			s.rule.Learn(s.pair[i])
		}
		// Successive calls go to different processes, so this leaves out a file that each names for itself.
		s.common = written[0].Common(written[1])
		if len(s.common.Files) > 0 {
			s.allowance.now = s.allowance.usual
		}
		if valid(s.pair) && !s.rule.Same(s.pair[0], s.pair[1]) {
			return true, nil
		}
		if !valid(s.pair) {
			if theta, err = s.Runner.Point(int(try) + 1); err != nil {
				return false, err
			}
		}
	}
	return false, nil
}

// neighbour returns a point about 1% from theta that the prior allows, in case it is a file of parameters that is shared.
func (s *search) neighbour(theta []float64) []float64 {
	moved := slices.Clone(theta)
	for k, x := range theta {
		step := 0.01 * cmp.Or(x, 1)
		for _, candidate := range []float64{x - step, x + step, x} {
			moved[k] = candidate
			if !math.IsInf(s.Prior.LogDensity(moved), -1) {
				break
			}
		}
	}
	return moved
}

// run returns a symptom of interference, or "". A changed result says nothing of a simulator that
// ignores its seed, but its workers interfere if they write files and a wave's two results keep tying.
func (s *search) run(ctx context.Context) (symptom string, err error) {
	if found, err := s.findPair(ctx); !found {
		return "", err
	}
	if err := s.startAll(ctx); err != nil { // some may have crashed
		return "", err
	}
	// The draws of a run with a limit depend on what the search takes, so there it takes all that it is allowed.
	writes, leastWaves := s.common.Any(), calmWaves
	if s.limit != nil {
		leastWaves = (s.allowance.now - s.spent) / len(s.pair)
	}
	s.Runner.Announce("Checking that the workers do not interfere with one another", leastWaves)

	var (
		began    = time.Now()
		seeded   = true // as far as is known
		changed  int
		ties     tieCount
		lastSign int // the last wave that changed or tied
	)
	lingers := func(wave int) bool {
		return writes && s.limit == nil && wave <= mostWaves && time.Since(began) < wavesTime
	}
	for wave := 1; wave <= max(leastWaves, lastSign+calmWaves) || lingers(wave); wave++ {
		slices.Reverse(s.pair) // so that each takes a turn at starting first
		together, err := s.spend(ctx, s.pair...)
		if _, failed := errors.AsType[*core.BlockError](err); failed && writes {
			return symptomFailed, nil
		}
		if err != nil {
			return "", err
		}
		if writes && ties.add(together) {
			lastSign = wave
		}
		if ties.waves == tiedWaves {
			return symptomTied, nil
		}
		if !seeded || slices.EqualFunc(together, s.pair, s.rule.Same) {
			continue
		}

		lastSign = wave
		s.allowance.now = s.allowance.most
		changed++
		if !writes && changed < blamelessWaves {
			continue
		}
		if seeded, err = s.repeatsAlone(ctx); seeded {
			return symptomChanged, nil
		}
		if err != nil || !writes {
			return "", err
		}
	}
	return "", nil
}

func (s *search) repeatsAlone(ctx context.Context) (bool, error) {
	replayer := replay.Replayer{Make: s.spend, Rule: s.rule}
	for _, record := range slices.Repeat(s.pair, aloneRepeats) {
		if outcome, err := replayer.Replay(ctx, record); outcome != replay.Same {
			return false, err
		}
	}
	return true, nil
}

var errSpent = errors.New("the search has used up its simulations")

// spend is a [replay.Maker] that keeps within the allowance.
func (s *search) spend(ctx context.Context, records ...replay.Record) ([]replay.Record, error) {
	if s.spent+len(records) > s.allowance.now {
		return nil, errSpent
	}
	s.spent += len(records)
	return s.Scheduler.MakeUncounted(ctx, records...)
}

func valid(pair []replay.Record) bool {
	return vec.Finite(pair[0].Gave.Data) && vec.Finite(pair[1].Gave.Data)
}

// A tieCount counts the waves whose two results are identical, until some result has come up in two waves.
type tieCount struct {
	waves   int
	results []replay.Record // with those of a tie only once
}

// add reports whether a wave counts.
func (c *tieCount) add(wave []replay.Record) bool {
	if !valid(wave) {
		return false
	}
	results := slices.CompactFunc(slices.Clone(wave), replay.Identical)
	c.results = append(c.results, results...)
	if len(results) > 1 || !distinct(c.results) {
		return false
	}
	c.waves++
	return true
}
