package core

import (
	"context"
	"math/rand/v2"
	"time"
)

// A Sampler draws from a posterior whose likelihood can only be estimated.
type Sampler interface {
	// Plan checks the options against the prior and says what tuning must supply.
	Plan(prior Prior) (Plan, error)
	// Settle returns the sampler's options with the automatic choices filled in.
	Settle(tuning Tuning) (options any)
	// Start begins, or continues from what [Sampling.Save] returned. The draws must
	// depend on the target alone, however often the run is saved and continued.
	Start(target Target, saved []byte) (Sampling, error)
}

// A Plan is what a sampler asks of tuning.
type Plan struct {
	Start          bool          // it needs a starting point
	Spread         bool          // it needs to know the posterior's rough extent
	Jumps          bool          // it moves between modes, though it does not ask for Spread
	ThetaOnly      bool          // it cannot serve an [Augmented] likelihood
	Blocks         int           // if over 1, the seed groups in an estimate, of which a move redraws one
	Noise          float64       // the SD of the log-likelihood that suits it
	Estimates      int64         // about how many it will make
	MaxSimulations int64         // a limit on the whole run, or 0
	MaxTime        time.Duration // a limit on the whole run, or 0

	// Raw asks for a [RawTarget]. MaxSimulations then counts the rows of Table too, and 0 allows no simulation.
	Raw   bool
	Table string // with Raw, a file of earlier simulations to start from, relative to the config; or empty
	// DataSets says, with Raw, that it serves several independent data sets. See [RawTarget.Observed].
	DataSets bool
}

// Tuning is what was found before sampling. A field that was not asked for may be empty.
type Tuning struct {
	Dim        int         // the number of free parameters
	Starts     [][]float64 // plausible points, far apart; empty if the user gave the start and there is one mode
	Covariance [][]float64 // of the posterior's largest mode, roughly, on the unbounded scale
	Modes      []Mode      // all that the search found, largest first
	Affords    int64       // how many more estimates the plan's limits allow
}

// A Mode is a rough description of one mode of the posterior.
type Mode struct {
	Theta      []float64   // its centre
	Covariance [][]float64 // on the unbounded scale
	Share      float64     // of the posterior; it may be out by a factor of ten or more
}

// A Sampling is a sampler at work.
type Sampling interface {
	// Step does a little work. If it fails, the state must be as it was before.
	Step(ctx context.Context) (done bool, err error)
	// Save returns the whole state.
	Save() ([]byte, error)
	// Status describes the work so far.
	Status() Status
}

// Status is the progress of a [Sampling].
type Status struct {
	Phase      string
	Done       float64 // the share of the work, from 0 to 1
	Acceptance float64
	// Approximation is empty if the draws are from the target itself. Otherwise it
	// says what they are from, and their ESS is no measure of accuracy.
	Approximation string
	Warnings      []string
	Details       map[string]any // for summary.json
	Options       any            // the sampler's options as they turned out, or nil
}

// A Target is the posterior, and the run that records draws from it.
type Target interface {
	Prior() Prior
	// Seed is the source of all the sampler's randomness.
	Seed() uint64
	// Start is the starting point, or nil if the plan did not ask for one.
	Start() []float64
	// Estimate sets each point's LogLik from its Theta, Seeds and Latent. The points
	// are simulated together. A likelihood of zero is −Inf and no error.
	Estimate(ctx context.Context, points []*Point) error
	// Record is Estimate with the results stored on disk, so that none is made twice.
	// It does not serve an [Augmented] likelihood.
	Record(ctx context.Context, points []*Point) error
	// Refresh moves an estimated point's latent variables, if any, and updates its LogLik.
	Refresh(point *Point, seed uint64) error
	// Keep writes a draw. Chains and iterations count from 1.
	Keep(chain, iteration int, point *Point) error
	// Discard forgets the draws that were kept. It saves the sampler, whose state must be whole,
	// unless the target is a [RawTarget].
	Discard() error
	// Convergence returns the lowest ESS, bulk or tail, and the highest R-hat of the kept draws.
	Convergence() (ess, rhat float64, err error)
	// Affords returns how many more estimates max_simulations and max_time allow.
	Affords() int64
}

// A Point is a value of the free parameters with an estimate of its likelihood.
type Point struct {
	Theta  []float64
	Seeds  []uint64 // at least one; each drives an equal share of the simulations
	LogLik float64
	Latent []float64 // for an [Augmented] likelihood; empty means zeros
	Fit    []float64 // what Refresh needs of the simulations
}

// A Prior is the joint prior of the free parameters, with its constraints.
type Prior interface {
	Names() []string
	// LogDensity is −Inf outside the support, and is not normalised.
	LogDensity(theta []float64) float64
	// Draw fills theta with a draw.
	Draw(theta []float64, rng *rand.Rand) error
	// Unbound maps theta to u, on a scale with no bounds and no units. For an
	// integer or a Dirichlet several u give one theta, and it returns a typical one.
	Unbound(u, theta []float64)
	// Bound maps u to theta, and returns log |dθ/du|: what LogDensity must gain to be the
	// log density of u. Where several u give one theta, that includes how they share its mass.
	Bound(theta, u []float64) (logJacobian float64)
}
