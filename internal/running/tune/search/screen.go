package search

import (
	"context"
	"errors"
	"fmt"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/ranks"
)

// A NotFoundError says that the likelihood was zero at every point that a search tried.
type NotFoundError struct {
	Tried int
	Why   *core.DegenerateError // the latest reason for a zero
}

func (e *NotFoundError) Error() string {
	return fmt.Sprintf("the log-likelihood is -Inf at all %d points tried from the prior", e.Tried)
}

const (
	// Screening so many draws will nearly always find a region that holds a thousandth of the prior.
	mostScreened = 4000
	// So few simulations are enough to see whether they are valid and vary.
	screeningSimulations = 8
	// One draw in so many gets a full estimate even if a summary looks constant, since it may vary only rarely.
	estimateAnywayEvery = 32
	// A fault in only some of the summaries is probably the model's own, wherever θ is. Screening
	// gives up once it has spent this much on such faults, where a few simulations cost 1.
	mostSpentOnFaults = 300
	costOfEstimate    = 10
)

// A screening looks for a finite likelihood among further draws from the prior. It spends a full
// estimate only where a few simulations look sound.
type screening struct {
	population    *population
	tried         int
	spentOnFaults int
}

// screenIfEmpty finds a first member for a population in which all the points tried so far were impossible.
func (p *population) screenIfEmpty(ctx context.Context, tried int) error {
	s := &screening{population: p, tried: tried}
	for len(p.members) == 0 {
		if s.tried >= mostScreened || s.spentOnFaults >= mostSpentOnFaults || p.likelihood.Affords() <= 0 {
			return s.failure()
		}
		if err := s.tryAnother(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (s *screening) failure() error {
	why := s.population.likelihood.Degeneracy()
	if why == nil {
		why = &core.DegenerateError{Reason: "the observed summaries are too far from the simulated ones"}
	}
	return &NotFoundError{Tried: s.tried, Why: why}
}

func (s *screening) tryAnother(ctx context.Context) error {
	p := s.population
	s.tried++
	draw, err := p.space.drawFromPrior(p.rng)
	if err != nil {
		return err
	}
	valid, err := p.likelihood.Simulate(ctx, draw.theta, screeningSimulations, p.rng.Uint64())
	if err != nil {
		return err
	}
	if !s.worthAnEstimate(ctx, valid) {
		return nil
	}
	if why := p.likelihood.Degeneracy(); why != nil && len(why.Summaries) > 0 {
		s.spentOnFaults += costOfEstimate
	}
	return p.admit(ctx, []candidate{draw})
}

// worthAnEstimate judges a draw by its valid simulations, and notes any fault in them.
func (s *screening) worthAnEstimate(ctx context.Context, valid *core.Batch) bool {
	likelihood := s.population.likelihood
	if valid.Rows < 2 {
		if likelihood.Degeneracy() == nil {
			likelihood.SetDegeneracy(&core.DegenerateError{Reason: "nearly all simulations are invalid (NaN or Inf)"})
		}
		return false
	}
	_, err := new(ranks.Ranker).Scores(ctx, valid) // fails only if a summary is constant
	constant, found := errors.AsType[*core.DegenerateError](err)
	if !found {
		return true
	}
	likelihood.SetDegeneracy(constant)
	if s.tried%estimateAnywayEvery == 0 {
		return true
	}
	if len(constant.Summaries) < valid.Cols {
		s.spentOnFaults++
	}
	return false
}
