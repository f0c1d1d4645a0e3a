package plugins

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/running/naming"
	"github.com/synthlik/synthlik/internal/running/preview"
)

// A model is what a pool's sessions know of the model that they all run.
// Only the first session, which starts alone, sets the first three fields.
type model struct {
	previews *preview.Series // for the first session to make, or nil
	timeout  time.Duration   // of each preview, or 0
	framed   bool            // the observed data took the form of a preview, which only that session had

	naming naming.Naming
	folder atomic.Pointer[string] // that it says it has moved to, as the workers of R's fit do

	mu       sync.Mutex
	warnings []string
}

// UsePreviews gives the pool, before it starts, the previews to make before the observed data are summarised.
func (p *pool) UsePreviews(previews *preview.Series) {
	p.model.previews, p.model.timeout = previews, p.Timeout
}

// Naming returns what is known of the names of the model's summaries.
func (p *pool) Naming() *naming.Naming { return &p.model.naming }

// A lostPreview is a crash or a time-out during a preview, which takes its session with it.
type lostPreview struct{ error }

// runPreviews makes the previews through one session, and returns the observed table in their form, or nil.
func (m *model) runPreviews(ctx context.Context, try func(context.Context, preview.Point) (preview.Form, error),
) ([]preview.Column, error) {
	err := m.previews.Run(func(at preview.Point) (preview.Form, error) {
		ctx := ctx
		if m.timeout > 0 {
			var cancel context.CancelFunc
			ctx, cancel = context.WithTimeoutCause(ctx, m.timeout, timedOut(m.timeout))
			defer cancel()
		}
		return try(ctx, at)
	})
	if isFault(err) {
		return nil, lostPreview{err}
	}
	return m.previews.Frame, err
}

// openFirst starts the first session. A preview that fails does not stop it, since
// the run's own simulations will meet the same failure, and explain or excuse it.
func (p *pool) openFirst(ctx context.Context) (session, core.Description, error) {
	previews := p.model.previews
	for try := 1; ; try++ {
		first, description, err := p.driver.open(ctx, p.launcher)
		if lost, ok := errors.AsType[lostPreview](err); ok {
			previews.Failure = lost.Error()
			if try == attempts {
				p.model.previews = nil
			}
			continue
		}
		p.model.previews = nil
		p.model.framed = previews != nil && previews.Frame != nil
		if err != nil && previews != nil && previews.Failure != "" {
			which := notice.OfConfig("The observed data came as a plain array, since no simulation showed their form. "+
				"The last one", "A simulation")
			err = notice.Wrap(nil, err, notice.Phrasef("\n%s failed: %s", which, previews.Failure))
		}
		return first, description, err
	}
}
