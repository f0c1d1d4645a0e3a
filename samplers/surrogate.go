package samplers

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

func init() {
	core.Register(core.Samplers, "surrogate", "samples a Gaussian process that is fitted to a few hundred estimates",
		surrogate{MaxSimulations: 500_000, Draws: 20_000}, func(s surrogate) (core.Sampler, error) { return s, nil })
}

// surrogate follows Järvenpää, Gutmann, Vehtari and Marttinen (2021), with a simpler design:
// each round's points are drawn from the latest surrogate, flattened to cover its flanks.
type surrogate struct {
	MaxSimulations int64       `key:"max_simulations" range:"[1, inf)" resume:"free" doc:"a hard limit on the whole run, tuning included"`
	Draws          int         `key:"draws" range:"[20000, 1e7]" doc:"how many to write"`
	Starts         [][]float64 `key:"starts" doc:"points to include in the first round"`
}

const (
	rounds      = 8
	designPower = 1.0 / 3
	// Beyond this many estimates the process stops improving, since it is fitted to a subset.
	mostEstimates   = 5000
	surrogateChains = 4
)

func (s surrogate) Plan(prior core.Prior) (core.Plan, error) {
	return core.Plan{ThetaOnly: true, Noise: bestNoise, MaxSimulations: s.MaxSimulations}, checkStarts(s.Starts, prior)
}

func (s surrogate) Settle(t core.Tuning) any {
	if s.Starts == nil {
		s.Starts = t.Starts[:min(len(t.Starts), int(t.Affords/(2*rounds)))]
	}
	if len(s.Starts) == 0 {
		s.Starts = nil
	}
	return s
}

// designState is all that a checkpoint holds. The process is refitted from it.
type designState struct {
	Thetas  [][]float64
	Values  []float64
	Rounds  int
	Written int // how many estimates the draws on disk are based on
	Fresh   freshness
	Doubt   doubt
}

type design struct {
	surrogate
	designState
	target core.Target
	prior  core.Prior
}

func (s surrogate) Start(target core.Target, saved []byte) (core.Sampling, error) {
	d := &design{surrogate: s, target: target, prior: target.Prior()}
	if saved == nil {
		return d, nil
	}
	return d, restore(saved, &d.designState)
}

func (d *design) Save() ([]byte, error) { return save(&d.designState) }

func (d *design) left() int { return int(min(d.target.Affords(), int64(mostEstimates-len(d.Values)))) }

func (d *design) Step(ctx context.Context) (done bool, err error) {
	left := d.left()
	if left <= 0 && d.Written == len(d.Values) {
		return true, nil
	}
	rng := rand.New(new(vec.Stream(seedtree.Derive(d.target.Seed(), uint64(len(d.Values))))))
	fit, err := fitSurface(ctx, d.prior, d.Thetas, d.Values, left <= 0)
	if err != nil {
		return false, err
	}
	if left <= 0 {
		return false, d.write(ctx, fit, rng)
	}
	size := max((len(d.Values)+left)/rounds, 4*(len(d.prior.Names())+1))
	if left < size*3/2 {
		size = left
	}
	points, err := d.choose(ctx, fit, size, rng)
	if err == nil {
		err = d.target.Record(ctx, points)
	}
	if err != nil {
		return false, err
	}
	if d.Rounds++; fit != nil {
		d.Fresh = fit.predicts(points)
	}
	for _, point := range points {
		d.Thetas, d.Values = append(d.Thetas, point.Theta), append(d.Values, point.LogLik)
	}
	return false, nil
}

// choose takes a round's points from the surface, and a few from elsewhere in case it has missed a mode.
func (d *design) choose(ctx context.Context, fit *surface, size int, rng *rand.Rand) (points []*core.Point, err error) {
	var thetas [][]float64
	if fit != nil {
		fromPrior := 0
		if d.left() >= 3*size { // a mode found later could not be mapped
			thetas, fromPrior = d.foothills(size/4, rng), size/16
		}
		thetas = append(thetas, fit.sample(ctx, size-fromPrior-len(thetas), designPower, rng)...)
	} else if d.Values == nil {
		if thetas = slices.Clone(d.Starts); d.target.Start() != nil {
			thetas = append(thetas, d.target.Start())
		}
	}
	for len(thetas) < size && err == nil {
		thetas = append(thetas, make([]float64, len(d.prior.Names())))
		err = d.prior.Draw(thetas[len(thetas)-1], rng)
	}
	for i := 0; i < size && err == nil; i++ {
		points = append(points, &core.Point{Theta: thetas[i], Seeds: []uint64{rng.Uint64()}})
	}
	return points, cmp.Or(err, context.Cause(ctx))
}

func (d *design) write(ctx context.Context, fit *surface, rng *rand.Rand) error {
	if fit == nil {
		return fmt.Errorf("the log-likelihood was -Inf at nearly all %d points that the budget allowed; run `synthlik check`, give a start, or raise max_simulations", len(d.Values))
	}
	length := (d.Draws + surrogateChains - 1) / surrogateChains
	var chains [surrogateChains][][]float64
	for c := range chains {
		chains[c] = fit.walk(ctx, length, 12, 1, rng)
	}
	doubt := fit.doubt(ctx, rng)
	if err := context.Cause(ctx); err != nil {
		return err
	}
	if err := d.target.Discard(); err != nil {
		return err
	}
	for i := range length {
		for c, chain := range chains {
			if err := d.target.Keep(c+1, i+1, &core.Point{Theta: chain[i], LogLik: fit.peak + fit.at(chain[i])}); err != nil {
				return err
			}
		}
	}
	d.Doubt, d.Written = doubt, len(d.Values)
	return nil
}

func (d *design) Status() core.Status {
	s := core.Status{
		Phase: fmt.Sprintf("surrogate round %d", d.Rounds+1), Done: float64(len(d.Values)) / float64(len(d.Values)+max(d.left(), 1)),
		Approximation: fmt.Sprintf("This is the posterior of a surrogate: a Gaussian process fitted to %d likelihood estimates.", len(d.Values)),
	}
	if d.Written == 0 || d.Written < len(d.Values) {
		return s
	}
	s.Approximation += fmt.Sprintf(" Under the process's own uncertainty it moves by %.2f in total variation, and a mean by up to %.2f SD. "+
		"Of the last %d fresh estimates, %d were within its 95%% prediction interval.", d.Doubt.Distance, d.Doubt.Shift, d.Fresh.Count, d.Fresh.Covered)
	s.Details = map[string]any{
		"surrogate": true, "estimates": len(d.Values), "rounds": d.Rounds, "estimates_near_peak": d.Doubt.Near, "noise_sd": d.Doubt.Noise,
		"uncertainty_total_variation": d.Doubt.Distance, "uncertainty_mean_shift_sd": d.Doubt.Shift,
		"fresh_estimates": d.Fresh.Count, "fresh_within_95": d.Fresh.Covered, "fresh_rms_error": math.Sqrt(d.Fresh.Squares / float64(max(1, d.Fresh.Count))),
	}
	if why := shortfall(d.Doubt, d.Fresh, len(d.prior.Names())); why != "" {
		s.Warnings = []string{"The budget was too small to trust the surrogate: " + why + ". Raise sampler.max_simulations and continue with --resume."}
	}
	return s
}
