package tune

import (
	"cmp"
	"context"
	"errors"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/ranks"
)

// screen looks further for a finite likelihood, spending a full estimate only where a few simulations look sound.
func (s *search) screen(ctx context.Context, tried int) error {
	const most, rows = 4000, 8
	// A fault in some of the summaries is probably the model's own, and is given up on sooner.
	for patience := 300; tried < most && patience > 0 && len(s.population) == 0 && s.affords() > 0; tried++ {
		c, err := s.draw()
		if err != nil {
			return err
		}
		valid, err := s.problem.Scheduler.Stored(ctx, s.problem.Store, c.theta, rows, s.rng.Uint64())
		if err != nil {
			return err
		}
		if valid.Rows < 2 {
			s.estimator.Degeneracy = cmp.Or(s.estimator.Degeneracy, &core.DegenerateError{Reason: "nearly all simulations are invalid (NaN or Inf)"})
		} else if _, err = new(ranks.Ranker).Scores(ctx, valid); errors.As(err, &s.estimator.Degeneracy) && len(s.estimator.Degeneracy.Summaries) < valid.Cols && tried%32 != 31 {
			patience-- // now and then an estimate is made all the same, for a summary that varies only rarely
		} else if err == nil || tried%32 == 31 {
			if s.estimator.Degeneracy != nil && len(s.estimator.Degeneracy.Summaries) > 0 {
				patience -= 10
			}
			if err := s.admit(ctx, []candidate{c}); err != nil {
				return err
			}
		}
	}
	if len(s.population) > 0 {
		return nil
	}
	why := cmp.Or(s.estimator.Degeneracy, &core.DegenerateError{Reason: "the observed summaries are too far from the simulated ones"})
	return core.Invalid("", "the log-likelihood is -Inf at all %d points tried from the prior: %s", tried,
		s.problem.Observation.Explain(why, "give each parameter a `start` at which the model works, or a larger budget"))
}
