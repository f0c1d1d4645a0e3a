package samplers

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A position is a point with its place on the scale of the walk.
type position struct {
	core.Point
	U        []float64
	LogPrior float64 // with the Jacobian, on that scale
}

type chain struct {
	Current  position
	Accepted int // among the kept iterations
	Waiting  int // iterations since it moved
}

// walkState is all that a checkpoint holds. An iteration's randomness comes from its number.
type walkState struct {
	Iteration  int // with the warm-up
	Walkers    []chain
	Adaptation adaptation
	NextCheck  int
	Bulk, Rhat float64 // ESS and R-hat at the latest check
}

// A walk advances every chain by one iteration at each step, so that their simulations run together.
type walk struct {
	metropolis
	walkState
	target core.Target
	prior  core.Prior

	factor    [][]float64
	proposals []position
	pending   []*core.Point
	threshold []float64
	stream    vec.Stream
	rng       *rand.Rand
}

func (m metropolis) Start(target core.Target, saved []byte) (core.Sampling, error) {
	w := &walk{metropolis: m, target: target, prior: target.Prior(), proposals: make([]position, m.Chains), threshold: make([]float64, m.Chains)}
	w.rng = rand.New(&w.stream)
	if saved == nil {
		w.Adaptation.Proposal, w.NextCheck = m.Proposal.Value, 250
	} else if err := restore(saved, &w.walkState); err != nil {
		return nil, err
	}
	w.factor = stats.LowerFactor(w.Adaptation.Proposal)
	return w, nil
}

func (w *walk) Save() ([]byte, error) { return save(&w.walkState) }

func (w *walk) kept() int { return max(0, w.Iteration-w.Warmup.Value) }

func (w *walk) converged() bool { return w.Bulk >= w.ESS && w.Rhat <= targetRhat }

func (w *walk) finished() bool {
	if w.Iterations.Given {
		return w.kept() >= w.Iterations.Value
	}
	return w.converged()
}

func (w *walk) Step(ctx context.Context) (done bool, err error) {
	if w.finished() || w.target.Affords() < int64(w.Chains) {
		return true, nil
	}
	if w.Walkers == nil {
		return false, w.begin(ctx)
	}
	chains, warming := w.Walkers, w.Iteration < w.Warmup.Value
	w.pending = w.pending[:0]
	for c := range chains {
		if w.propose(c, warming); !math.IsInf(w.proposals[c].LogPrior, 0) {
			w.pending = append(w.pending, &w.proposals[c].Point)
		}
	}
	if err := w.target.Estimate(ctx, w.pending); err != nil {
		return false, err
	}
	w.Iteration++
	for c := range chains {
		moved := w.decide(c, warming)
		if moved && !warming {
			chains[c].Accepted++
		}
		current := &chains[c].Current
		if err := w.target.Refresh(&current.Point, w.seed(c, 1)); err != nil {
			return false, err
		}
		if !warming {
			if err := w.target.Keep(c+1, w.kept(), &current.Point); err != nil {
				return false, err
			}
		} else if w.Adapt.Value {
			w.Adaptation.observe(current.U, moved)
		}
	}
	if warming && w.Adapt.Value && w.Adaptation.update(len(chains), w.Iteration == w.Warmup.Value) {
		w.factor = stats.LowerFactor(w.Adaptation.Proposal)
	}
	if !w.Iterations.Given && w.kept() >= w.NextCheck {
		w.Bulk, w.Rhat, err = w.target.Convergence()
		// Check again half way to where the target should be met.
		w.NextCheck = w.kept() + int(float64(w.kept())*min(0.5, max(0.05, (w.ESS/max(w.Bulk, 1)-1)/2)))
	}
	return false, err
}

func (w *walk) seed(c int, use uint64) uint64 {
	return seedtree.Derive(w.target.Seed(), uint64(c), uint64(w.Iteration), use)
}

func (w *walk) begin(ctx context.Context) error {
	chains := make([]chain, w.Chains)
	w.pending = w.pending[:0]
	for c := range chains {
		p := &chains[c].Current
		if p.Theta = slices.Clone(w.target.Start()); w.Starts != nil {
			p.Theta = slices.Clone(w.Starts[c])
		}
		p.U, p.LogPrior = slices.Clone(p.Theta), w.prior.LogDensity(p.Theta)
		if w.ProposalScale == "unbounded" {
			w.prior.Unbound(p.U, p.Theta)
			p.LogPrior += w.prior.Bound(make([]float64, len(p.U)), p.U)
		}
		for g := range w.Blocks {
			p.Seeds = append(p.Seeds, w.seed(c, uint64(2+g)))
		}
		w.pending = append(w.pending, &p.Point)
	}
	err := w.target.Estimate(ctx, w.pending)
	if err == nil {
		w.Walkers = chains
	}
	return err
}

// A chain that has waited this long in the warm-up has its estimate made again, in
// case that was a lucky one. It would bias kept draws, and is never done for them.
const patience = 30

func (w *walk) refreshing(c int, warming bool) bool {
	return warming && w.Walkers[c].Waiting >= patience
}

func (w *walk) propose(c int, warming bool) {
	current, next := &w.Walkers[c].Current, &w.proposals[c]
	w.stream = vec.Stream(w.seed(c, 0))
	next.U, next.Theta = append(next.U[:0], current.U...), append(next.Theta[:0], current.Theta...)
	next.Seeds, next.Latent = append(next.Seeds[:0], current.Seeds...), append(next.Latent[:0], current.Latent...)
	if w.refreshing(c, warming) {
		for g := range next.Seeds {
			next.Seeds[g] = w.rng.Uint64()
		}
		next.LogPrior = current.LogPrior
		return
	}
	next.Seeds[w.rng.IntN(len(next.Seeds))] = w.rng.Uint64()
	w.threshold[c] = -w.rng.ExpFloat64()
	stats.AddNormal(next.U, w.factor, w.rng)
	if next.LogPrior = 0; w.ProposalScale == "unbounded" {
		next.LogPrior = w.prior.Bound(next.Theta, next.U)
	} else {
		copy(next.Theta, next.U)
	}
	if next.LogPrior += w.prior.LogDensity(next.Theta); math.IsNaN(next.LogPrior) {
		next.LogPrior = math.Inf(-1)
	}
}

// decide keeps the current estimate until a proposal is accepted, which makes the chain exact for the estimate's mean.
func (w *walk) decide(c int, warming bool) (moved bool) {
	ch, next, refreshing := &w.Walkers[c], &w.proposals[c], w.refreshing(c, warming)
	ch.Waiting++
	if math.IsInf(next.LogPrior, 0) || math.IsInf(next.LogLik, 0) {
		if refreshing {
			ch.Waiting = 0
		}
		return false
	}
	moved = !refreshing && next.LogLik+next.LogPrior-ch.Current.LogLik-ch.Current.LogPrior > w.threshold[c]
	if moved || refreshing {
		ch.Current, *next, ch.Waiting = *next, ch.Current, 0
	}
	return moved
}

func (w *walk) Status() core.Status {
	s := core.Status{Phase: "sampling"}
	for _, ch := range w.Walkers {
		s.Acceptance += float64(ch.Accepted) / float64(max(1, w.kept())*w.Chains)
	}
	if w.kept() == 0 {
		s.Phase, s.Acceptance = "warm-up", w.Adaptation.Rate
	}
	options := w.metropolis
	options.Iterations, options.MaxSimulations = core.Fixed(max(w.Iterations.Value, w.kept(), 1)), core.Fixed(w.maxSimulations())
	s.Options, s.Details = options, map[string]any{"proposal": w.Adaptation.Proposal, "proposal_scale": w.ProposalScale}
	total := float64(w.Iterations.Value)
	if !w.Iterations.Given {
		total = 10 * w.ESS
		if w.Bulk > 0 {
			total = max(float64(w.NextCheck), float64(w.kept())*w.ESS/w.Bulk)
		}
	}
	if s.Done = min(1, float64(w.Iteration)/(total+float64(w.Warmup.Value))); w.finished() {
		s.Done = 1
	} else if w.target.Affords() < int64(w.Chains) {
		aim := fmt.Sprintf("a bulk ESS of %g and an R-hat of at most %g", w.ESS, targetRhat)
		if w.Iterations.Given {
			aim = fmt.Sprintf("%d iterations", w.Iterations.Value)
		}
		s.Warnings = []string{fmt.Sprintf("The run missed its target of %s: it reached max_simulations or max_time after %d draws per chain. "+
			"Raise the limit and continue with --resume.", aim, w.kept())}
	}
	return s
}
