package config

import (
	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/chain"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/notice"
)

// compiled is what a config's parameters and constraints mean. It is made once, as the config is decoded.
// Some commands need no prior, so a fault in it is kept for those that ask.
type compiled struct {
	prior *prior.Joint
	fault error
}

// Prior returns the joint prior. Copies of the config share it, so it is for one goroutine at a time.
// It is on the scale that the file gave, even if tuning has since changed Parameters.
func (c *Config) Prior() (*prior.Joint, error) { return c.compiled.prior, c.compiled.fault }

// Plan returns what the sampler asks of a run, after the checks that need no simulator.
func (c *Config) Plan() (core.Plan, error) {
	plan, err := c.samplersPlan()
	if err != nil {
		return core.Plan{}, err
	}
	if plan.Raw {
		return plan, core.Under("likelihood", c.checkChains())
	}
	if _, augmented := c.Likelihood.Value.(core.Augmented); augmented && plan.ThetaOnly {
		return core.Plan{}, notice.New("likelihood-not-served",
			"%s needs a likelihood that depends on the parameters alone, which %s does not", c.Sampler.Name, c.Likelihood.Name).
			At("sampler.name").Advise("change one of them").Refusal()
	}
	return plan, nil
}

func (c *Config) samplersPlan() (core.Plan, error) {
	joint, err := c.Prior()
	if err != nil {
		return core.Plan{}, err
	}
	plan, err := c.Sampler.Value.Plan(joint)
	return plan, core.Under("sampler", err)
}

// checkChains refuses any setting of the likelihood that a sampler which learns from simulations cannot honour.
func (c *Config) checkChains() error {
	likelihood, givesChains := c.Likelihood.Value.(chain.Likelihood)
	switch {
	case !givesChains:
		return chain.Refuse("name", "remove `likelihood`")
	case c.Size.Simulations.Given:
		return chain.Refuse("simulations", "remove it and set %s", notice.Budget)
	case c.Size.PilotAt != nil:
		return chain.Refuse("pilot_at", "remove it")
	}
	return likelihood.CheckChains()
}

// Chains returns the transforms of each of the summaries in use, for a sampler that learns from simulations.
// Plan must have accepted the config.
func (c *Config) Chains(summaries []string) ([]chain.Chain, error) {
	chains, err := c.Likelihood.Value.(chain.Likelihood).Chains(summaries)
	return chains, core.Under("likelihood", err)
}
