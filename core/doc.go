// Package core defines the parts that a synthetic-likelihood method is made of,
// and the registries through which a config names them.
//
// Data flows one way. A [Sampler] proposes θ, a [Simulator] fills a [Batch], and
// a [Likelihood] turns the batch into an estimate. The semiparametric likelihood
// does so with a [Marginal] per summary, which may use a chain of [Transform]s,
// and a [Dependence], which may use a [Shrinkage].
//
// A likelihood that is a [MarginalProvider], and a density that is a
// [TransformedDensity], show the report what they fit. Both are optional.
//
// Every part has one life cycle: its options are decoded strictly over their
// defaults, its constructor validates them, it is prepared if it is a
// [Preparer], it is used, and it is closed if it is a simulator and an io.Closer.
package core
