package ensemble

import (
	"context"
	"math/rand/v2"

	"github.com/synthlik/synthlik/internal/numerics/network"
)

// kinds lists every kind of model. Each returns its candidates that are worth trying on a problem, which may be none.
// No one of them is best for every problem.
var kinds = []func(problem) []candidate{
	unscreenedMarginals,
	mixtureMarginals,
	jointModels,
	autoregressions,
	smoothT,
	compressions,
	linearModel,
	normalMarginals,
}

// A candidate is a model that is yet to be fitted.
type candidate interface {
	// name is shown beside the weight that it earns.
	name() string
	// fit learns from a fold's training simulations in at most so many steps, and may consult
	// its held-out ones on when to stop. It is called for several folds at once.
	fit(ctx context.Context, d data, f fold, steps int, rng *rand.Rand) (model, error)
}

// A model is a fitted log q(s | θ), up to any term in s alone. It never changes, and holds none of the simulations.
// It is saved as its exported fields, under the name that it gives to [gob.RegisterName].
type model interface {
	// evaluator returns storage for evaluating the model on some data sets.
	evaluator(summaries viewed) evaluator
}

// An evaluator is for one goroutine at a time.
type evaluator interface {
	// SetInputs sets a batch of θ, as a row for each input.
	SetInputs(inputs network.Rows)
	// LogDensities is for one of the data sets, at each θ of the batch. The next call may reuse the result's storage.
	LogDensities(row int) []float64
}

// A density is a model that can also give the evidence.
type density interface {
	model
	// measure returns the view of which it is a density, how many summaries it has, and the constant that its evaluator leaves out.
	measure() (v view, summaries int, logConstant float64)
}

// data is the simulations as candidates see them.
type data struct {
	inputs    [][]float64 // θ, whitened, by parameter and then by simulation
	summaries viewed
}

// A problem is what the candidates are chosen for.
type problem struct {
	data
	maps     []summary
	offered  []int // the summaries that vary, and that the others do not decide
	screened []int // those of them that most models should take
	thorough bool
}

// Up to this many summaries, every term of a joint model may depend on θ, and none is screened out.
const fewSummaries = 12

func (p problem) hasFew() bool { return len(p.screened) <= fewSummaries }

// afterScreening leaves out the summaries that say nothing, if they are a good share of many.
func (p problem) afterScreening() problem {
	p.screened = p.offered
	if !p.hasFew() {
		if kept := informative(p.data, p.offered); len(kept) > 0 && 4*len(kept) < 3*len(p.offered) {
			p.screened = kept
		}
	}
	return p
}

func candidatesFor(p problem) (candidates []candidate) {
	p = p.afterScreening()
	for _, kind := range kinds {
		candidates = append(candidates, kind(p)...)
	}
	return candidates
}
