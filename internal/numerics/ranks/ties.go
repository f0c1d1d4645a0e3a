package ranks

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/latent"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// shuffle gives constant summary j the untied scores in an arbitrary order, so that it is unrelated to the others.
func (r *Ranker) shuffle(scores []float64, j int) {
	copy(scores, r.untied)
	rng := rand.New(new(vec.Stream(vec.Mix(uint64(j)))))
	rng.Shuffle(len(scores), func(a, b int) { scores[a], scores[b] = scores[b], scores[a] })
}

// ScoresAndTies is [Ranker.Scores] for a batch that is ranked once, with each summary's ties described.
func ScoresAndTies(ctx context.Context, sims *core.Batch) (scores [][]float64, summaries []*latent.Summary, err error) {
	summaries = make([]*latent.Summary, sims.Cols)
	ranker := Ranker{AllowConstant: true} // whether that is a fault is for its marginal to say
	ranker.Visit = func(_, j int, sorted []float64) error {
		summaries[j] = &latent.Summary{}
		ranker.DescribeTies(summaries[j], sorted)
		return nil
	}
	scores, err = ranker.Scores(ctx, sims)
	return scores, summaries, err
}

// DescribeTies sets what a latent copula needs to know of a summary's ties. It may be called from Visit.
func (r *Ranker) DescribeTies(s *latent.Summary, sorted []float64) {
	// With no value as common as this, ties weaken a correlation by under a hundredth.
	const leastShare = 0.05
	n := len(sorted)
	s.Constant = sorted[0] == sorted[n-1]
	s.Tied = false
	span := max(1, int(leastShare*float64(n)))
	for i := span; i < n && !s.Tied; i++ {
		s.Tied = sorted[i] == sorted[i-span]
	}
	if s.Constant || !s.Tied {
		return
	}

	// The score is a step function of the latent normal, with a step between each two distinct values.
	s.Series = latent.Hermite{}
	s.Others = n
	var sum, squares, previous float64
	stats.Ties(sorted, func(from, to int) {
		score := r.byHalfRank[from+to-1]
		if from > 0 {
			s.Series.AddStep(stats.Probit(float64(from)/float64(n)), score-previous)
		}
		previous = score
		s.Others = min(s.Others, n-(to-from))
		share := float64(to-from) / float64(n)
		sum += share * score
		squares += share * score * score
	})
	vec.Affine(s.Series[:], s.Series[:], 0, 1/math.Sqrt(squares-sum*sum))
}
