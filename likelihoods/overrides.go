package likelihoods

import (
	"fmt"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/names"
)

// An override gives some summaries a marginal other than the likelihood's usual one.
type override struct {
	Summaries []any                    `key:"summaries" required:"true" doc:"names, or positions from 1 among the summaries in use"`
	Marginal  core.Part[core.Marginal] `key:"marginal" required:"true" doc:"the marginal for these summaries"`
}

// assignMarginals returns the marginal of each summary: its override's, or else the usual one.
func assignMarginals(o semiparametricOptions, summaries []string) ([]core.Part[core.Marginal], error) {
	marginals := slices.Repeat([]core.Part[core.Marginal]{o.Marginal}, len(summaries))
	overridden := make([]bool, len(summaries))
	for i, override := range o.Overrides {
		key := fmt.Sprintf("overrides[%d].summaries", i)
		chosen, err := names.Select(override.Summaries, summaries)
		if err != nil {
			return nil, core.Under(key, err)
		}
		for _, j := range chosen {
			if overridden[j] {
				return nil, core.Invalid(key, "summary %s already has an override; list it once", summaries[j])
			}
			overridden[j] = true
			marginals[j] = override.Marginal
		}
	}
	return marginals, nil
}

// groupMarginals is the inverse of assignMarginals, for writing the tuned config. It returns
// the commonest marginal, and one override for each of the others.
func groupMarginals(marginals []core.Part[core.Marginal], summaries []string) (core.Part[core.Marginal], []override) {
	var groups []override
	groupOf := map[string]int{} // by the marginal's name and options
	commonest := 0
	for j, marginal := range marginals {
		spec := fmt.Sprint(core.Encode(marginal))
		g, seen := groupOf[spec]
		if !seen {
			g = len(groups)
			groupOf[spec] = g
			groups = append(groups, override{Marginal: marginal})
		}
		groups[g].Summaries = append(groups[g].Summaries, summaries[j])
		if len(groups[g].Summaries) > len(groups[commonest].Summaries) {
			commonest = g
		}
	}
	var others []override // nil if there are none, which leaves the key out of the config
	for g, group := range groups {
		if g != commonest {
			others = append(others, group)
		}
	}
	return groups[commonest].Marginal, others
}
