// Package predict reads a stored run's posterior, and starts its simulator to predict from it.
package predict

import (
	"context"
	"path/filepath"
	"slices"
	"strings"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/edits"
	"github.com/synthlik/synthlik/internal/running/fitmodel"
	"github.com/synthlik/synthlik/internal/running/probe"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/review"
)

// A Posterior is a stored run, read for prediction. Its directory is neither locked nor changed.
type Posterior struct {
	Draws    [][]float64 // of the free parameters, a row each, chain after chain
	Finished bool

	dir        string
	names      []string // of the columns of Draws
	checkpoint *rundir.Checkpoint
}

// ReadPosterior reads the draws of a run of any sampler.
func ReadPosterior(dir string) (*Posterior, error) {
	k, err := rundir.ReadCheckpoint(dir)
	if err != nil {
		return nil, err
	}
	noDraws := notice.New("no-draws", "%s has no draws yet", dir).Advise("continue it with %s", notice.Setting("--resume")).Refusal()
	if k.Draws.Size == 0 {
		return nil, noDraws
	}
	draws, err := rundir.ReadDraws(filepath.Join(dir, rundir.DrawsFile), rundir.MaxDraws)
	if err != nil {
		return nil, err
	}
	if draws.Count == 0 {
		return nil, noDraws
	}
	var summary rundir.Summary
	if _, err := rundir.ReadJSON(filepath.Join(dir, rundir.SummaryFile), &summary); err != nil {
		return nil, err
	}
	dim := len(draws.Names) - 1 // the last column is loglik
	return &Posterior{
		Draws:      review.SpreadDraws(draws, dim, len(draws.Pooled(0))),
		Finished:   summary.Finished && summary.Draws == draws.Count,
		dir:        dir,
		names:      draws.Names[:dim],
		checkpoint: k,
	}, nil
}

// Open starts a config's simulator for about n predictions. Close the result.
// It refuses one that differs from the run's, unless the user has asked for a change.
func (s *Posterior) Open(ctx context.Context, c *config.Config, o problem.Options, n int, changeIsMeant bool) (*problem.Problem, error) {
	if c.Simulator.Value == nil {
		return nil, notice.New("no-simulator", "the run's config has none, as when a run is made from a table or by a Go program").
			At("simulator").Advise("give one, as in --set 'simulator={name: script, command: [Rscript, model.R]}'").Refusal()
	}
	if stored := s.checkpoint.Training; stored != nil {
		o.Summaries = stored.Summaries
	}
	p, err := problem.Open(ctx, fitmodel.AfterMove(s.dir, c), o)
	if err != nil {
		return nil, err
	}
	if err := s.admit(ctx, p, n, changeIsMeant); err != nil {
		p.Close()
		return nil, err
	}
	return p, nil
}

func (s *Posterior) admit(ctx context.Context, p *problem.Problem, n int, changeIsMeant bool) error {
	changed, err := s.compareWith(ctx, p)
	if err != nil {
		return err
	}
	// This comes first, since workers that interfere would also make the simulator seem changed.
	if err := probe.Workers(ctx, p, s.Draws[0], n); err != nil {
		return err
	}
	if !changed {
		found, err := edits.NewCheck(s.dir, s.checkpoint, p.Config, nil).On(ctx, p)
		logging.Warn(p.Log, found.Warnings...)
		if !found.Differs {
			return err
		}
	}
	if !changeIsMeant {
		return notice.New("simulator-changed", "it has changed since the run: the same parameters and seed give other summaries.").
			At("simulator").Advise("Undo that, or run again%s",
			notice.OfConfig("; to predict from another model on purpose, name it with --set", "")).Refusal()
	}
	logging.Warn(p.Log, notice.New("other-model", "With --set, this is not the model that the posterior was fitted with.").At("--set"))
	return nil
}

// compareWith makes the run's witness again.
func (s *Posterior) compareWith(ctx context.Context, p *problem.Problem) (changed bool, err error) {
	if !slices.Equal(p.Prior.Names(), s.names) {
		return false, core.Invalid("parameters", "the free ones are %s, but the run's draws are of %s; undo that change",
			strings.Join(p.Prior.Names(), ", "), strings.Join(s.names, ", "))
	}
	return probe.Changed(ctx, p, s.checkpoint)
}
