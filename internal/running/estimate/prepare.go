package estimate

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/input/observed"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/running/problem"
)

// UntunedGamma is the shrinkage γ that stands in until one is tuned: half way from the strongest to none.
const UntunedGamma = 0.5

const (
	// A pilot is made in pieces of this size, so that a killed run loses little and a larger pilot extends a smaller one.
	pilotPiece = 250
	// A pilot with fewer valid simulations than this says nothing of the summaries' shapes.
	leastValidPilot = 10
)

// A Preparation is what a likelihood is prepared with.
type Preparation struct {
	N      int       // the simulations in each estimate
	MostN  int       // in tuning, the most that a likelihood may ask for
	Theta  []float64 // where to run the pilot; nil asks for a stand-in that needs none
	Gamma  float64   // for a shrinkage that is left to tuning
	Limit  int       // if not 0, the most pilot simulations to make
	Survey int       // how many simulations to make at draws from the prior, if the likelihood has a use for them
}

// Prepare readies a likelihood for a problem, with pilot simulations if it needs them.
func Prepare(ctx context.Context, p *problem.Problem, likelihood core.Part[core.Likelihood], with Preparation) (*Estimator, error) {
	if p.Observation.Values == nil {
		return nil, observed.ErrRequired
	}
	e := &Estimator{N: with.N, problem: p}
	e.rng = rand.New(&e.stream)

	var err error
	pilot := core.Pilot{Size: with.N, MostSize: with.MostN, Gamma: with.Gamma}
	if count := likelihood.Needs().Simulations; count > 0 && with.Theta != nil {
		if with.Limit > 0 {
			count = min(count, with.Limit)
		}
		if pilot.Sims, err = Pilot(ctx, p, with.Theta, count); err != nil {
			return nil, err
		}
		e.identity = fmt.Sprint(with.Theta, count)
	}
	if likelihood.Needs().Survey && with.Survey > 0 {
		if pilot.Survey, err = Survey(ctx, p, with.Survey); err != nil {
			return nil, err
		}
	}
	e.Likelihood, e.Notes, err = PrepareLikelihood(p.Context(ctx), likelihood, p.Observation, pilot)
	if err != nil {
		return nil, explainAtPilot(p, with.Theta, err)
	}
	e.augmented, _ = e.Likelihood.Value.(core.Augmented)
	e.identity += fmt.Sprint(core.Encode(e.Likelihood), p.Observation.Digest)
	return e, nil
}

// Pilot returns the valid rows among n simulations at theta. They are stored, so asking again costs nothing.
func Pilot(ctx context.Context, p *problem.Problem, theta []float64, n int) (*core.Batch, error) {
	if err := p.Runner.CheckSize(n); err != nil {
		return nil, core.Under("pilot", err)
	}
	d := len(p.Observation.Names)
	all := &core.Batch{Cols: d, Data: make([]float64, 0, n*d)}
	for done := 0; done < n; done += pilotPiece {
		seed := p.Seed(seedtree.Pilot, uint64(done))
		valid, err := p.Scheduler.Stored(ctx, p.Store, theta, min(pilotPiece, n-done), seed)
		if err != nil {
			return nil, err
		}
		all.Rows += valid.Rows
		all.Data = append(all.Data, valid.Data...)
	}
	if all.Rows < min(n, leastValidPilot) {
		reason := fmt.Sprintf("only %d of %d pilot simulations are valid (free of NaN and Inf)", all.Rows, n)
		return nil, explainAtPilot(p, theta, &core.DegenerateError{Reason: reason})
	}
	return all, nil
}

// PrepareLikelihood shows the observation and a pilot to a likelihood.
// Its notes come back as sentences, each naming all the summaries that it is about.
func PrepareLikelihood(
	ctx context.Context, likelihood core.Part[core.Likelihood], o *observed.Observation, pilot core.Pilot,
) (prepared core.Part[core.Likelihood], notes []string, err error) {
	var texts []string
	summariesOf := map[string][]string{}
	pilot.Names, pilot.Observed = o.Names, o.Values
	if o.Count > 1 {
		pilot.Observed, pilot.DataSets = slices.Repeat([]float64{math.NaN()}, len(o.Names)), o.DataSets()
	}
	pilot.Note = func(summary, text string) {
		if summariesOf[text] == nil {
			texts = append(texts, text)
		}
		summariesOf[text] = append(summariesOf[text], summary)
	}
	if prepared, err = likelihood.Prepare(ctx, pilot); err != nil {
		return prepared, nil, names.Within("likelihood", err)
	}
	if _, augmented := prepared.Value.(core.Augmented); augmented && o.Count > 1 {
		return prepared, nil, notice.New("one-data-set-only", "%s adjusts each summary to fit one data set, and there are %d.",
			prepared.Name, o.Count).At("likelihood.name").
			Advise("Use another likelihood, or combine the data sets into one, with summaries that average over them").Refusal()
	}
	for _, text := range texts {
		notes = append(notes, fmt.Sprintf("%s: %s.", names.Phrase("Summary", "Summaries", summariesOf[text]), text))
	}
	return prepared, notes, nil
}
