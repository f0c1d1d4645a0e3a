package likelihoods

import (
	"fmt"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/chain"
	"github.com/synthlik/synthlik/internal/numerics/mvn"
)

// CheckChains implements [chain.Likelihood].
func (l *semiparametric) CheckChains() error {
	o := l.options
	copula, _ := o.Dependence.Options.(mvn.Options)
	switch {
	case o.Dependence.Name != semiparametricDefaults.Dependence.Name:
		return chain.Refuse("dependence", "remove it")
	case copula.Whitening != mvn.Defaults.Whitening:
		return chain.Refuse("dependence.whitening", "remove it")
	case copula.Pilot != mvn.Defaults.Pilot:
		return chain.Refuse("dependence.pilot", "remove it")
	case copula.Shrinkage.Name != "":
		return chain.Refuse("dependence.shrinkage", "remove it")
	case o.Match != matchAuto:
		return chain.Refuse("match", "remove it")
	}
	if _, err := chainOf(o.Marginal); err != nil {
		return core.Under("marginal", err)
	}
	for i, override := range o.Overrides {
		if _, err := chainOf(override.Marginal); err != nil {
			return core.Under(fmt.Sprintf("overrides[%d].marginal", i), err)
		}
	}
	return nil
}

// Chains implements [chain.Likelihood].
func (l *semiparametric) Chains(summaries []string) ([]chain.Chain, error) {
	marginals, err := assignMarginals(l.options, summaries)
	if err != nil {
		return nil, err
	}
	chains := make([]chain.Chain, len(marginals))
	for j, marginal := range marginals {
		if chains[j], err = chainOf(marginal); err != nil {
			return nil, err
		}
	}
	return chains, nil
}

func chainOf(marginal core.Part[core.Marginal]) (chain.Chain, error) {
	// kde is built as a tkde with no transforms, but whoever names it asks for the kernel.
	if source, ok := marginal.Value.(chain.Marginal); ok && marginal.Name != "kde" {
		return source.Chain()
	}
	return chain.Chain{}, chain.Refuse("", "write auto or {name: tkde, transforms: [...]}")
}
