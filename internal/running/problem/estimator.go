package problem

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// An Estimator is a prepared likelihood with its n.
type Estimator struct {
	*Problem
	Likelihood core.Part[core.Likelihood]
	N          int
	Notes      []string              // on what was chosen in preparing it
	Degeneracy *core.DegenerateError // why the latest estimate of −Inf was so, if that is known

	augmented core.Augmented
	identity  string
	batches   []core.Batch
	pace      time.Duration // of a recent estimate
	stream    vec.Stream
	rng       *rand.Rand
}

// A Preparation is what a likelihood is prepared with.
type Preparation struct {
	N     int
	Theta []float64 // where to run the pilot; nil asks for a stand-in that needs none
	Gamma float64
	Limit int // if not 0, the most pilot simulations to make
}

// Prepare readies a likelihood, with pilot simulations if it needs them.
func (p *Problem) Prepare(ctx context.Context, likelihood core.Part[core.Likelihood], with Preparation) (*Estimator, error) {
	if p.Observed == nil {
		return nil, core.Invalid("observed", "is required; give {data: FILE} or {summaries: FILE}")
	}
	e := &Estimator{Problem: p, N: with.N}
	pilot := core.Pilot{Size: with.N, Gamma: with.Gamma}
	var err error
	if count := likelihood.Needs().Simulations; count > 0 && with.Theta != nil {
		if with.Limit > 0 {
			count = min(count, with.Limit)
		}
		if pilot.Sims, err = p.pilot(ctx, with.Theta, count); err != nil {
			return nil, err
		}
		e.identity = fmt.Sprint(with.Theta, count)
	}
	if e.Likelihood, e.Notes, err = p.Observation.Prepare(p.Context(ctx), likelihood, pilot); err != nil {
		return nil, p.atStart(with.Theta, err)
	}
	e.augmented, _ = e.Likelihood.Value.(core.Augmented)
	e.identity += fmt.Sprint(core.Encode(e.Likelihood), p.Digest)
	e.rng = rand.New(&e.stream)
	return e, nil
}

// Prepare shows the observation to a likelihood, and gathers its notes.
func (o *Observation) Prepare(ctx context.Context, likelihood core.Part[core.Likelihood], pilot core.Pilot) (core.Part[core.Likelihood], []string, error) {
	var texts []string
	about := map[string][]string{}
	pilot.Names, pilot.Observed = o.Names, o.Observed
	pilot.Note = func(summary, text string) {
		if about[text] = append(about[text], summary); len(about[text]) == 1 {
			texts = append(texts, text)
		}
	}
	prepared, err := likelihood.Prepare(ctx, pilot)
	for i, text := range texts {
		texts[i] = fmt.Sprintf("%s: %s.", names.Phrase("Summary", "Summaries", about[text]), text)
	}
	return prepared, texts, names.Within("likelihood", err)
}

// CheckN refuses an n that cannot serve the summaries.
func (e *Estimator) CheckN() error {
	if least := e.Likelihood.Value.MinSimulations(len(e.Names)); e.N < least {
		return core.Invalid("likelihood.simulations", "%d is too few for %d summaries; use at least %d (%d or more works better), or add shrinkage",
			e.N, len(e.Names), least, 4*least)
	}
	return core.Under("likelihood.simulations", e.CheckSize(e.N))
}

// Evaluate applies a likelihood to the valid rows of n simulations.
func Evaluate(ctx context.Context, likelihood core.Likelihood, valid *core.Batch, n int, observed []float64) (float64, error) {
	if err := enough(likelihood, valid, n); err != nil {
		return 0, err
	}
	logLik, err := likelihood.Estimate(ctx, valid, observed)
	return logLik + math.Log(float64(valid.Rows)/float64(n)), err
}

func enough(likelihood core.Likelihood, valid *core.Batch, n int) error {
	if least := likelihood.MinSimulations(valid.Cols); valid.Rows < least {
		return &core.DegenerateError{Reason: fmt.Sprintf("only %d of %d simulations are valid (free of NaN and Inf), and %d are needed", valid.Rows, n, least)}
	}
	return nil
}

// Estimate implements [core.Target].
func (e *Estimator) Estimate(ctx context.Context, points []*core.Point) error {
	ctx = e.Context(ctx)
	for together := max(1, 8_000_000/(e.N*e.Width)); len(points) > 0; {
		group := points[:min(together, len(points))]
		points = points[len(group):]
		for len(e.batches) < len(group) {
			e.batches = append(e.batches, core.Batch{})
		}
		for i, point := range group {
			e.queue(point.Theta, point.Seeds, e.N, &e.batches[i])
		}
		finite, err := e.run(ctx)
		for i := 0; i < len(group) && err == nil; i++ {
			err = e.evaluate(ctx, group[i], &e.batches[i], finite)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (e *Estimator) evaluate(ctx context.Context, point *core.Point, sims *core.Batch, finite bool) (err error) {
	if e.Select(sims); !finite {
		e.Counts.Invalid += int64(DropInvalid(sims))
	}
	e.Counts.Estimates++
	if e.augmented == nil {
		point.LogLik, err = Evaluate(ctx, e.Likelihood.Value, sims, e.N, e.Observed)
	} else if err = enough(e.augmented, sims, e.N); err == nil {
		// Fit[0] is the log of the valid share.
		point.Fit, err = e.augmented.Reduce(ctx, append(point.Fit[:0], math.Log(float64(sims.Rows)/float64(e.N))), sims, e.Observed)
		if err == nil {
			err = e.reevaluate(point)
		}
	}
	if err == nil && !math.IsNaN(point.LogLik) && !math.IsInf(point.LogLik, 0) {
		return nil
	}
	degenerate, ok := errors.AsType[*core.DegenerateError](err)
	if err != nil && !ok {
		return fmt.Errorf("the likelihood failed at %s: %w", e.Prior.Format(point.Theta), err)
	}
	point.LogLik, e.Degeneracy = math.Inf(-1), degenerate
	e.Counts.Degenerate++
	return nil
}

func (e *Estimator) reevaluate(point *core.Point) (err error) {
	if len(point.Latent) == 0 {
		point.Latent = make([]float64, len(e.Names))
	}
	point.LogLik, err = e.augmented.Evaluate(point.Fit[1:], point.Latent)
	point.LogLik += point.Fit[0]
	return err
}

// Augmented reports whether the likelihood has latent variables.
func (e *Estimator) Augmented() bool { return e.augmented != nil }

// Refresh implements [core.Target].
func (e *Estimator) Refresh(point *core.Point, seed uint64) error {
	if e.augmented == nil || math.IsInf(point.LogLik, 0) {
		return nil
	}
	e.stream = vec.Stream(seed)
	if err := e.augmented.Update(point.Fit[1:], point.Latent, e.rng); err != nil {
		return err
	}
	return e.reevaluate(point)
}

// Repeat returns m independent estimates at theta.
func (e *Estimator) Repeat(ctx context.Context, theta []float64, m int, seed uint64) ([]float64, error) {
	points, values := make([]*core.Point, m), make([]float64, m)
	for i := range points {
		points[i] = &core.Point{Theta: theta, Seeds: []uint64{seedtree.Derive(seed, uint64(i))}}
	}
	err := e.Record(ctx, points)
	for i, point := range points {
		values[i] = point.LogLik
	}
	return values, err
}

// CheckStart returns an error that explains a likelihood of zero at theta.
func (e *Estimator) CheckStart(ctx context.Context, theta []float64) error {
	for range 5 {
		values, err := e.Repeat(ctx, theta, 1, e.Seed(seedtree.Probe, 1<<32, uint64(e.Counts.Estimates)))
		if err != nil || !math.IsInf(values[0], 0) {
			return err
		}
	}
	if e.Degeneracy == nil {
		return e.atStart(theta, &core.DegenerateError{Reason: "the observed summaries are too far from the simulated ones"})
	}
	return e.atStart(theta, e.Degeneracy)
}

func (p *Problem) atStart(theta []float64, err error) error {
	degenerate, ok := errors.AsType[*core.DegenerateError](err)
	if !ok || theta == nil {
		return err
	}
	return core.Invalid("", "the log-likelihood is -Inf at the start, %s: %s", p.Prior.Format(theta),
		p.Explain(degenerate, "move the start, or remove it so that one is searched for"))
}

// Explain names the summaries in a degeneracy, and gives the remedy: excluding them, or else other.
func (o *Observation) Explain(err *core.DegenerateError, other string) string {
	if len(err.Summaries) == 0 {
		return err.Explain(o.Names) + "; " + other
	}
	last := o.Names[err.Summaries[len(err.Summaries)-1]]
	return fmt.Sprintf("%s; drop what is not needed with `exclude: [%s]` in the config, or %s", err.Explain(o.Names), last, other)
}
