package ensemble

import (
	"context"
	"encoding/gob"
	"math"
	"math/rand/v2"

	"github.com/synthlik/synthlik/internal/numerics/conditional"
)

func init() { gob.RegisterName("mixture", &mixtureModel{}) }

// A mixtureCandidate is a family of package conditional, for some summaries in one view.
type mixtureCandidate struct {
	title     string
	view      view
	summaries []int
	family    conditional.Family
}

func (p problem) mixture(name string, v view, family conditional.Family) candidate {
	return mixtureCandidate{title: name, view: v, summaries: p.screened, family: family}
}

func (c mixtureCandidate) name() string { return c.title }

func (c mixtureCandidate) fit(ctx context.Context, d data, f fold, steps int, rng *rand.Rand) (model, error) {
	own := conditional.Data{Inputs: d.inputs, Columns: d.summaries.pick(c.view, c.summaries)}
	fitted := conditional.Fit(ctx, c.family, own, f.training, f.heldOut, steps, rng)
	return &mixtureModel{View: c.view, Summaries: c.summaries, Density: fitted}, nil
}

type mixtureModel struct {
	View      view
	Summaries []int
	Density   *conditional.Model
}

func (m *mixtureModel) evaluator(summaries viewed) evaluator {
	return m.Density.NewEvaluator(summaries.pick(m.View, m.Summaries))
}

func (m *mixtureModel) measure() (v view, summaries int, logConstant float64) {
	return m.View, len(m.Summaries), m.Density.LogConstant
}

const (
	// A joint normal has a term for every pair of summaries, so it serves only this many.
	mostJoint = 64
	// Up to this many, each component of a mixture may move with θ in its own way.
	veryFewSummaries = 4
)

// The penalties on a network's weights. Too weak a one costs accuracy where the summaries
// depend on θ simply, and too strong a one where they do not, so the candidates span both.
const (
	weakPenalty   = 1.0
	mildPenalty   = 3.0
	strongPenalty = 20.0
)

func layers(penalty float64, units ...int) conditional.Flexibility {
	return conditional.Flexibility{Hidden: units, Penalty: penalty}
}

var oneNormalEach = conditional.Marginals{Flexibility: layers(mildPenalty, 16), Components: 1, VaryingSD: true}

func normalMarginals(p problem) []candidate {
	if p.hasFew() {
		return nil
	}
	return []candidate{p.mixture("normal marginals", ranked, oneNormalEach)}
}

// unscreenedMarginals keeps every summary, since the screen sees only polynomials of θ.
func unscreenedMarginals(p problem) []candidate {
	if len(p.screened) == len(p.offered) {
		return nil
	}
	p.screened = p.offered
	return []candidate{p.mixture("normal marginals of all summaries", ranked, oneNormalEach)}
}

// mixtureMarginals has as many components as the simulations can support and the time allows.
func mixtureMarginals(p problem) []candidate {
	d, n, simple := len(p.screened), len(p.inputs[0]), 0
	for _, j := range p.screened {
		if p.maps[j].Distinct <= 3 {
			simple++
		}
	}
	penalty := min(float64(d), strongPenalty) / 2
	family := conditional.Marginals{Flexibility: layers(penalty, 12), VaryingSD: true, VaryingShape: d <= veryFewSummaries}
	switch {
	case 10*simple >= 9*d && !p.hasFew(): // summaries with only two or three values need no mixture
		return nil
	case n < 1500 || d > mostJoint:
		family.Components = 3
	case n < 12_000 || !p.thorough:
		family.Components = 5
	default: // this many can follow a sharp edge in a summary's density
		family.Components, family.Flexibility = 12, layers(penalty, 24, 16)
	}
	return []candidate{p.mixture("mixture marginals", ranked, family)}
}

// jointModels are those in which everything may depend on θ.
func jointModels(p problem) []candidate {
	if !p.hasFew() {
		return nil
	}
	normal := func(penalty float64) conditional.Joint {
		return conditional.Joint{Flexibility: layers(penalty, 32, 32), Components: 1, VaryingSD: true, VaryingDependence: true}
	}
	mixture := normal(strongPenalty)
	mixture.Components = 3
	if len(p.screened) <= veryFewSummaries {
		mixture = normal(weakPenalty)
		mixture.Components, mixture.VaryingShape, mixture.VaryingDependence = 8, true, false
	}
	return []candidate{
		p.mixture("joint mixture", transformed, mixture),
		p.mixture("flexible normal", plain, normal(weakPenalty)),
		p.mixture("smooth normal", ranked, normal(strongPenalty)),
	}
}

func smoothT(p problem) []candidate {
	d, n := len(p.screened), len(p.inputs[0])
	if p.hasFew() || d > mostJoint {
		return nil
	}
	// Chance alone gives so many weights a size that only a penalty of this order removes.
	penalty := float64(d) * math.Sqrt(float64(n)) / 4
	family := conditional.Joint{Flexibility: layers(penalty, 8), Components: 1, HeavyTails: true, VaryingSD: true}
	return []candidate{p.mixture("smooth t", ranked, family)}
}

func linearModel(p problem) []candidate {
	var family conditional.Family = conditional.Joint{Flexibility: layers(weakPenalty), Components: 1, HeavyTails: !p.hasFew()}
	if len(p.screened) > mostJoint {
		family = conditional.Marginals{Flexibility: layers(weakPenalty), Components: 1}
	}
	return []candidate{p.mixture("linear", transformed, family)}
}
