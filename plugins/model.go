package plugins

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/running/trial"
)

// A model is what a pool's sessions know of the model that they all run.
// Only the first session, which starts alone, sets the first three fields.
type model struct {
	trials  *trial.Series // for the first session to make, or nil
	timeout time.Duration // of each trial, or 0
	framed  bool          // the observed data took the form of a trial, which only that session had

	expected []string // the names in the file of observed summaries, or nil

	namesAtStart atomic.Bool // it is a plugin whose simulations never name their summaries
	inR          atomic.Bool // it is served by the R helper
	order        summaryOrder

	folder atomic.Pointer[string] // that it says it has moved to, as the workers of R's fit do

	mu       sync.Mutex
	warnings []string
}

// UseTrials gives the pool, before it starts, the trials to make before the observed data are summarised.
func (p *pool) UseTrials(trials *trial.Series) {
	p.model.trials, p.model.timeout = trials, p.Timeout
}

// A lostTrial is a crash or a time-out during a trial, which takes its session with it.
type lostTrial struct{ error }

// runTrials makes the trials through one session, and returns the observed table in their form, or nil.
func (m *model) runTrials(ctx context.Context, try func(context.Context, trial.Point) (trial.Form, error),
) ([]trial.Column, error) {
	err := m.trials.Run(func(at trial.Point) (trial.Form, error) {
		ctx := ctx
		if m.timeout > 0 {
			var cancel context.CancelFunc
			ctx, cancel = context.WithTimeoutCause(ctx, m.timeout, timedOut(m.timeout))
			defer cancel()
		}
		return try(ctx, at)
	})
	if isFault(err) {
		return nil, lostTrial{err}
	}
	return m.trials.Frame, err
}

// openFirst starts the first session. A trial that fails does not stop it, since
// the run's own simulations will meet the same failure, and explain or excuse it.
func (p *pool) openFirst(ctx context.Context) (session, core.Description, error) {
	trials := p.model.trials
	for try := 1; ; try++ {
		first, description, err := p.driver.open(ctx, p.launcher)
		if lost, ok := errors.AsType[lostTrial](err); ok {
			trials.Failure = lost.Error()
			if try == attempts {
				p.model.trials = nil
			}
			continue
		}
		p.model.trials = nil
		p.model.framed = trials != nil && trials.Frame != nil
		if err != nil && trials != nil && trials.Failure != "" {
			which := notice.OfConfig("The observed data came as a plain array, since no simulation showed their form. "+
				"The last one", "A simulation")
			err = notice.Wrap(nil, err, notice.Phrasef("\n%s failed: %s", which, trials.Failure))
		}
		return first, description, err
	}
}
