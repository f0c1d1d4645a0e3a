package emulator

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"runtime"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/importance"
	"github.com/synthlik/synthlik/internal/numerics/par"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/samplers/internal/state"
)

// progress is all that a checkpoint holds. The fits are not in it: each is made afresh from the simulations.
type progress struct {
	Made    int       // the simulations so far, with the table's
	Pending []float64 // the θ of the next ones, row by row
	Fits    int       // how many times the simulations have been fitted, which numbers each fit's seed

	// Centred is the choice of unbounded scale for a hierarchy, on which Region and Latest are. Nil is the config's.
	Centred []bool

	Region  region // where the next fit takes its simulations from
	Settled bool   // the latest fit narrowed the region only a little
	Rounds  []round
	Latest  sample // the posterior of the latest round

	// Unexplored is the share of the prior that a table leaves out, for as long as no round from the prior has made up for it.
	Unexplored float64

	Written  int // how many simulations the draws on disk are based on
	Checks   checks
	Evidence *importance.Evidence // from the fit that gave those draws
}

// A snapshot is a run between two steps. It is a value: a step takes one and returns the
// next, and writes into none of its slices. So a step that fails leaves nothing to undo.
type snapshot struct {
	options Options
	target  core.RawTarget
	rare    rareValues
	prior   prior.Sampled // on the scale that Centred gives
	progress
}

// A sampling is the latest snapshot.
type sampling struct{ snapshot }

func (s sampler) Start(target core.Target, saved []byte) (core.Sampling, error) {
	offering, ok := target.(core.RawTarget)
	if !ok {
		return nil, errors.New("the emulator needs a target that offers the simulations themselves")
	}
	first := snapshot{options: s.options, target: offering, prior: prior.ForSampling(target.Prior())}
	first.rare = findRareValues(first.prior)
	if saved != nil {
		if err := state.Restore(saved, &first.progress); err != nil {
			return nil, err
		}
		first.prior = prior.Recentre(first.prior, first.Centred)
	}
	return &sampling{first}, nil
}

func (s *sampling) Save() ([]byte, error) { return state.Save(&s.progress) }

func (s snapshot) dim() int { return len(s.prior.Names()) }

// left is how many more simulations the budget allows.
func (s snapshot) left() int { return max(0, s.target.Allowance()-s.Made) }

func (s snapshot) finished() bool {
	if s.Written == 0 || s.Written < s.Made || len(s.Pending) > 0 {
		return false
	}
	return s.left() == 0 || !s.options.MaxSimulations.Given && s.Checks.allowStopping(s.dim())
}

// Step either simulates a design, or fits the simulations and so arrives at the next design or at the draws.
// The design is saved between the two, so an interrupted round is completed as it was begun.
func (s *sampling) Step(ctx context.Context) (done bool, err error) {
	if s.finished() {
		return true, nil
	}
	next, draws, err := s.advance(ctx)
	if err != nil {
		return false, err
	}
	if draws != nil {
		if err := next.write(draws); err != nil {
			return false, err
		}
		next.Written = next.Made
	}
	s.snapshot = next
	return false, nil
}

// write replaces the run's draws. They are nearly independent, so they are written as one chain.
func (s snapshot) write(draws *sample) error {
	if err := s.target.Discard(); err != nil {
		return err
	}
	thetas := thetasOf(s.prior, draws.Points)
	for i, logLik := range draws.LogLiks {
		logLik += s.rare.logBoost(thetas.Row(i)) // which posterior took from it
		if err := s.target.Keep(1, i+1, &core.Point{Theta: thetas.Row(i), LogLik: logLik}); err != nil {
			return err
		}
	}
	return nil
}

// advance returns the next snapshot, and the final draws if it has arrived at them.
func (s snapshot) advance(ctx context.Context) (next snapshot, draws *sample, err error) {
	rng := seedtree.Random(s.target.Seed(), uint64(s.Made), uint64(s.Fits))
	switch {
	case len(s.Pending) > 0:
		next, err = s.simulate(ctx)
	case s.Made == 0:
		next, err = s.begin(rng)
	case s.Unexplored > 0 && s.left() > 0: // a run from a table alone has been given a budget
		s.Region, s.Settled, s.Unexplored = region{}, false, 0
		next, err = s.planFromPrior(s.nextRound(s.Settled), rng)
	default:
		// Fitting uses every core, however few simulations may run at once.
		pool := par.New(runtime.GOMAXPROCS(0))
		defer pool.Close()
		next, draws, err = s.fitRound(par.With(ctx, pool), rng)
		err = cmp.Or(err, context.Cause(ctx)) // an evaluation that is cancelled just stops short
	}
	return next, draws, err
}

// begin takes in the table, if there is one, and plans a round from the prior unless the table covers it.
func (s snapshot) begin(rng *rand.Rand) (snapshot, error) {
	thetas, _ := s.target.Simulations()
	s.Made = thetas.Rows
	if s.Made > 0 {
		outline, unexplored, err := s.outlineOfTable(rng)
		if err != nil {
			return s, err
		}
		if s.left() == 0 {
			s.Region, s.Unexplored = outline, unexplored
			return s, nil
		}
		if unexplored == 0 && s.Made >= s.leastRound() {
			return s, nil
		}
	}
	if s.left() == 0 {
		return s, notice.New("no-simulations", "there are no simulations, and %s allows none", notice.Budget.As("max_simulations")).
			At("sampler").Advise("raise it, or give a table with some rows").Refusal()
	}
	return s.planFromPrior(s.nextRound(s.Settled), rng)
}

func (s snapshot) simulate(ctx context.Context) (snapshot, error) {
	dim := s.dim()
	rows := min(len(s.Pending)/dim, s.left()) // the limit may have been lowered since the design was made
	if rows > 0 {
		if err := s.target.Simulate(ctx, s.Made, &core.Batch{Rows: rows, Cols: dim, Data: s.Pending[:rows*dim]}); err != nil {
			return s, err
		}
	}
	s.Made, s.Pending = s.Made+rows, nil
	return s, nil
}
