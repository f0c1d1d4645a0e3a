package emulator

import (
	"context"
	"errors"
	"math/rand/v2"
	"runtime"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/prior"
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

type sampling struct {
	options  Options
	target   core.RawTarget
	prior    prior.Sampled // on the scale that progress.Centred gives
	rare     []rareValue
	progress progress
}

func (s sampler) Start(target core.Target, saved []byte) (core.Sampling, error) {
	raw, ok := target.(core.RawTarget)
	if !ok {
		return nil, errors.New("the emulator needs a target that offers raw simulations")
	}
	run := &sampling{options: s.options, target: raw, prior: prior.ForSampling(target.Prior())}
	run.rare = rareValues(run.prior)
	if saved == nil {
		return run, nil
	}
	err := state.Restore(saved, &run.progress)
	run.prior = prior.Recentre(run.prior, run.progress.Centred)
	return run, err
}

func (s *sampling) Save() ([]byte, error) { return state.Save(&s.progress) }

func (s *sampling) dim() int { return len(s.prior.Names()) }

// left is how many more simulations the budget allows.
func (s *sampling) left() int { return max(0, s.target.Allowance()-s.progress.Made) }

func (s *sampling) finished() bool {
	p := &s.progress
	if p.Written == 0 || p.Written < p.Made || len(p.Pending) > 0 {
		return false
	}
	return s.left() == 0 || !s.options.MaxSimulations.Given && p.Checks.allowStopping(s.dim())
}

// Step either simulates a design, or fits the simulations and so arrives at the next design or at the draws.
// The design is saved between the two, so an interrupted round is completed as it was begun.
func (s *sampling) Step(ctx context.Context) (done bool, err error) {
	if s.finished() {
		return true, nil
	}
	before := s.progress
	before.Rounds = slices.Clone(before.Rounds)
	priorBefore := s.prior
	draws, err := s.advance(ctx)
	after, priorAfter := s.progress, s.prior
	s.progress, s.prior = before, priorBefore // until the whole step has succeeded
	if err != nil {
		return false, err
	}
	if draws != nil {
		if err := s.write(draws); err != nil {
			return false, err
		}
		after.Written = after.Made
	}
	s.progress, s.prior = after, priorAfter
	return false, nil
}

// write replaces the run's draws. They are nearly independent, so they are written as one chain.
func (s *sampling) write(draws *sample) error {
	if err := s.target.Discard(); err != nil {
		return err
	}
	thetas := thetasOf(s.prior, draws.Points)
	for i, logLik := range draws.LogLiks {
		logLik += s.logBoost(thetas.Row(i)) // which posterior took from it
		if err := s.target.Keep(1, i+1, &core.Point{Theta: thetas.Row(i), LogLik: logLik}); err != nil {
			return err
		}
	}
	return nil
}

// advance returns the final draws, if it has arrived at them.
func (s *sampling) advance(ctx context.Context) (*sample, error) {
	p := &s.progress
	if len(p.Pending) > 0 {
		return nil, s.simulate(ctx)
	}
	// Fitting uses every core, however few simulations may run at once.
	pool := par.New(runtime.GOMAXPROCS(0))
	defer pool.Close()
	ctx = par.With(ctx, pool)
	rng := seedtree.Random(s.target.Seed(), uint64(p.Made), uint64(p.Fits))
	if p.Made == 0 {
		return nil, s.begin(rng)
	}
	if p.Unexplored > 0 && s.left() > 0 { // a run from a table alone has been given a budget
		p.Region, p.Settled, p.Unexplored = region{}, false, 0
		return nil, s.designFromPrior(s.nextRound(), rng)
	}
	return s.fitRound(ctx, rng)
}

// begin takes in the table, if there is one, and plans a round from the prior unless the table covers it.
func (s *sampling) begin(rng *rand.Rand) error {
	p := &s.progress
	thetas, _ := s.target.Simulations()
	p.Made = thetas.Rows
	if p.Made > 0 {
		outline, unexplored, err := s.outlineOfTable(rng)
		if err != nil {
			return err
		}
		if s.left() == 0 {
			p.Region, p.Unexplored = outline, unexplored
			return nil
		}
		if unexplored == 0 && p.Made >= s.leastRound() {
			return nil
		}
	}
	if s.left() == 0 {
		return core.Invalid("sampler", "there are no simulations, and max_simulations allows none; raise it, or give a table with some rows")
	}
	return s.designFromPrior(s.nextRound(), rng)
}

func (s *sampling) designFromPrior(size int, rng *rand.Rand) error {
	design := core.NewBatch(size, s.dim())
	for i := range size {
		if err := s.prior.Draw(design.Row(i), rng); err != nil {
			return err
		}
		s.tryRareValues(design.Row(i), rng)
	}
	s.progress.Pending = design.Data
	return nil
}

func (s *sampling) simulate(ctx context.Context) error {
	p, dim := &s.progress, s.dim()
	rows := min(len(p.Pending)/dim, s.left()) // the limit may have been lowered since the design was made
	if rows > 0 {
		if err := s.target.Simulate(ctx, p.Made, &core.Batch{Rows: rows, Cols: dim, Data: p.Pending[:rows*dim]}); err != nil {
			return err
		}
	}
	p.Made, p.Pending = p.Made+rows, nil
	return nil
}
