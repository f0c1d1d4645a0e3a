package surrogate

import (
	"context"
	"math/rand/v2"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/samplers/internal/state"
)

// Beyond this many estimates the process stops improving, since it is fitted to a subset.
const mostEstimates = 5000

// A savedState is all that a checkpoint holds; the surface is fitted again from it. Stored runs fix the
// field names here and in [predictionCheck] and [uncertainty].
type savedState struct {
	Thetas  [][]float64     // where estimates have been made
	Values  []float64       // the log-likelihood estimates there
	Rounds  int             // how many are complete
	Written int             // how many estimates the draws on disk are based on
	Fresh   predictionCheck // of the latest round, whose estimates were fresh to the surface before it
	Doubt   uncertainty     // of the posterior whose draws are on disk
}

// A sampling is the sampler at work.
type sampling struct {
	options Options
	target  core.Target
	prior   core.Prior
	state   savedState
}

// Start implements [core.Sampler].
func (o Options) Start(target core.Target, saved []byte) (core.Sampling, error) {
	s := &sampling{options: o, target: target, prior: target.Prior()}
	if saved != nil {
		if err := state.Restore(saved, &s.state); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// Save implements [core.Sampling].
func (s *sampling) Save() ([]byte, error) { return state.Save(&s.state) }

func (s *sampling) dim() int { return len(s.prior.Names()) }

func (s *sampling) estimatesMade() int { return len(s.state.Values) }

func (s *sampling) estimatesLeft() int {
	return int(min(s.target.Affords(), int64(mostEstimates-s.estimatesMade())))
}

// Step implements [core.Sampling]. A step is a round of estimates or, once the budget is spent, the writing
// of the draws. If a resumed run has a larger budget, it makes more rounds and writes its draws again.
func (s *sampling) Step(ctx context.Context) (done bool, err error) {
	// Stored runs rely on this path.
	rng := seedtree.Random(s.target.Seed(), uint64(s.estimatesMade()))
	switch {
	case s.estimatesLeft() > 0:
		return false, s.runRound(ctx, rng)
	case s.state.Written != s.estimatesMade():
		return false, s.writeDraws(ctx, rng)
	default:
		return true, nil
	}
}

// runRound makes a round of estimates, at points that are chosen from the surface so far.
func (s *sampling) runRound(ctx context.Context, rng *rand.Rand) error {
	surface, err := fitSurface(ctx, s.prior, s.state.Thetas, s.state.Values, forDesign)
	if err != nil {
		return err
	}
	points, err := s.designRound(ctx, surface, rng)
	if err != nil {
		return err
	}
	if err := s.target.Record(ctx, points); err != nil {
		return err
	}
	s.state.Rounds++
	if surface != nil {
		s.state.Fresh = checkPredictions(surface, points)
	}
	for _, point := range points {
		s.state.Thetas = append(s.state.Thetas, point.Theta)
		s.state.Values = append(s.state.Values, point.LogLik)
	}
	return nil
}

// writeDraws fits the final surface, and replaces any earlier draws with draws from its posterior.
func (s *sampling) writeDraws(ctx context.Context, rng *rand.Rand) error {
	// As many chains as metropolis has by default, thinned until successive draws are only weakly correlated.
	const chainCount, thin = 4, 12
	surface, err := fitSurface(ctx, s.prior, s.state.Thetas, s.state.Values, forPosterior)
	if err != nil {
		return err
	}
	if surface == nil {
		return notice.New("no-finite-estimates", "the log-likelihood was -Inf at nearly all %d points that the budget allowed",
			s.estimatesMade()).At(notice.Budget.Key).
			Advise("run `synthlik check`, give a start, or raise %s", notice.Budget.As("max_simulations")).Err()
	}
	length := ceilDiv(s.options.Draws, chainCount)
	chains := make([][][]float64, chainCount)
	for c := range chains {
		chains[c] = newChain(surface, 1, rng).run(ctx, length, thin)
	}
	uncertainty := measureUncertainty(ctx, surface, rng)
	if err := context.Cause(ctx); err != nil {
		return err
	}
	if err := s.replaceDraws(surface, chains); err != nil {
		return err
	}
	s.state.Doubt = uncertainty
	s.state.Written = s.estimatesMade()
	return nil
}

func (s *sampling) replaceDraws(surface *surface, chains [][][]float64) error {
	if err := s.target.Discard(); err != nil {
		return err
	}
	for i := range chains[0] {
		for c, draws := range chains {
			point := &core.Point{Theta: draws[i], LogLik: surface.bestEstimate + surface.at(draws[i])}
			if err := s.target.Keep(c+1, i+1, point); err != nil {
				return err
			}
		}
	}
	return nil
}

// ceilDiv is a/b, rounded up.
func ceilDiv(a, b int) int { return (a + b - 1) / b }
