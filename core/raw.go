package core

import "context"

// A RawTarget offers the simulations themselves, one at each of many θ, in place of estimates of the likelihood.
// It is the [Target] of a sampler whose [Plan] has Raw set. Such a run has no tuning and no likelihood,
// so Estimate and Record fail, and Settle is not called. The sampler is saved after every step and
// not by Discard, so a step that is cut short is made again from its beginning.
//
// A run's simulations are numbered from 0, beginning with the rows of [Plan.Table].
type RawTarget interface {
	Target
	// Observed returns the names and the observed values of the summaries in use. If the plan
	// has DataSets set, values may hold several independent data sets, one after another.
	Observed() (names []string, values []float64)
	// Transforms returns the chain that the config's likelihood gives a summary,
	// counted from 0. If given is false, the config leaves the choice to the sampler.
	Transforms(summary int) (chain []Part[Transform], given bool)
	// Simulations returns those made so far, a row each in both batches, which must not be
	// changed. Invalid ones have NaN or Inf among their summaries. When a run is resumed
	// there may be more of them than the saved sampler knows of.
	Simulations() (thetas, summaries *Batch)
	// Simulate makes the simulations numbered from first, one at each row of thetas, and stores each as
	// it is made. Its seed derives from its number. One that is stored already is not made again,
	// so a resumed sampler repeats the call that was cut short, with the same arguments. Given other
	// arguments, a stored simulation keeps its own θ. It is an error to skip a number, or to pass Allowance.
	Simulate(ctx context.Context, first int, thetas *Batch) error
	// Allowance is how many simulations there may be in all, under [Plan.MaxSimulations],
	// once the run's own checks are allowed for. It is never less than the rows of Simulations.
	Allowance() int
}
