package simulate

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/running/naming"
	"github.com/synthlik/synthlik/internal/running/preview"
	"github.com/synthlik/synthlik/sdk"
)

// An external simulator is a program, whose model shows what it returns only by simulating.
type external interface {
	// UsePreviews gives it, before it starts, the previews to make before it summarises the observed data.
	UsePreviews(*preview.Series)
	// Naming returns what is known of the names of its summaries.
	Naming() *naming.Naming
}

// ProbePoints is how many values of θ are tried, in search of valid simulations. It is small, as each may take minutes.
const ProbePoints = 8

// Point returns the k-th of a fixed series of θ to try: the start if there is one, then draws from the prior.
func (r *Runner) Point(k int) ([]float64, error) {
	start, whole := r.prior.Start(r.config.Parameters)
	if whole && k == 0 {
		return start, nil
	}
	theta := make([]float64, len(start))
	err := r.prior.Draw(theta, seedtree.Random(r.config.Seed, seedtree.Probe, uint64(k)))
	return theta, err
}

// PointOr returns theta, or the k-th point if that is nil, with a seed for simulating there.
func (r *Runner) PointOr(theta []float64, k int) (_ []float64, seed uint64, err error) {
	if theta == nil {
		theta, err = r.Point(k)
	}
	return theta, seedtree.Derive(r.config.Seed, seedtree.Probe) + uint64(k), err
}

// LearnSummaries sets Width by simulating, at theta or else at a point of its own choice. It returns the
// summaries' names if the model gave any, and how many simulations it made. That is one, unless the first
// are invalid, and so may lack their names. A good guess spares a script the restart that follows a wrong one.
func (r *Runner) LearnSummaries(ctx context.Context, theta []float64, guess int) (names []string, made int, err error) {
	r.Width = max(1, guess)
	for made < ProbePoints {
		at, seed, err := r.PointOr(theta, made)
		if err != nil {
			return nil, made, err
		}
		invalid, err := r.learnWidth(ctx, at, seed)
		made++
		if err != nil || !r.Naming.Later.Load() {
			return nil, made, err
		}
		names = r.Naming.Seen()
		if names != nil || !invalid {
			break
		}
	}
	return names, made, nil
}

// learnWidth makes one simulation, and corrects Width by it. If Width was right, it reports whether that was invalid.
func (r *Runner) learnWidth(ctx context.Context, theta []float64, seed uint64) (invalid bool, err error) {
	block := core.Block{Theta: r.appendArguments(nil, theta), Seed: seed, Dst: *core.NewBatch(1, r.Width)}
	finite, err := r.run(ctx, []core.Block{block})
	wrongGuess, ok := errors.AsType[*core.WidthError](err)
	if !ok {
		return !finite, err
	}
	if wrongGuess.Got == 0 {
		return false, errors.New("the simulator returned no summaries; it must return at least one number")
	}
	r.Width = wrongGuess.Got
	return false, nil
}

// StartWithPreviews is [Runner.Start] for a table of observed data, which the previews compare with a simulated
// data set. They are made at theta, or else at points of the runner's own choice.
func (r *Runner) StartWithPreviews(ctx context.Context, data *core.Data, previews *preview.Series, theta []float64,
) (core.Description, error) {
	for k := range ProbePoints {
		at, seed, err := r.PointOr(theta, k)
		if err != nil {
			return core.Description{}, err
		}
		previews.Points = append(previews.Points, preview.Point{Theta: slices.Clone(r.prior.Complete(at)), Seed: seed})
	}
	if program, ok := r.Simulator.(external); ok {
		program.UsePreviews(previews)
	}
	description, err := r.Start(ctx, data)
	if err != nil {
		return core.Description{}, err
	}
	if model, ok := sdkModel(r.Simulator); ok && model.Summarise != nil {
		err = previews.Run(func(at preview.Point) (preview.Form, error) { return r.tryHere(model, at), nil })
	}
	return description, err
}

func sdkModel(simulator core.Simulator) (sdk.Model, bool) {
	if model, ok := simulator.(*sdk.Model); ok {
		return *model, true
	}
	model, ok := simulator.(sdk.Model)
	return model, ok
}

// tryHere makes a preview of a model in this process.
func (r *Runner) tryHere(model sdk.Model, at preview.Point) (form preview.Form) {
	defer func() {
		if cause := recover(); cause != nil {
			form = preview.Form{Failure: fmt.Sprint(cause)}
		}
	}()
	var theta []float64
	for _, i := range r.order {
		theta = append(theta, at.Theta[i])
	}
	data, err := model.Draw(theta, rand.New(rand.NewPCG(at.Seed, 0)))
	if err != nil {
		return preview.Form{Failure: err.Error()}
	}
	return preview.Form{Shape: []int{len(data)}, Flat: true}
}
