package prior

import (
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// A parameter whose prior is normal(mu, tau) has two scales, and each is a trap where the other serves
// (Papaspiliopoulos, Roberts and Sköld 2007). If the data say little about x, it should be sampled as (x − mu)/tau,
// since a small tau squeezes x. If they pin x down, that ratio lies on a thin curved ridge, and x should be centred:
// sampled as it is. The posterior is the same on both.

// centringOf returns whether the `centred` keys centre each element.
func (j *Joint) centringOf(parameters []Parameter) ([]bool, error) {
	centred := make([]bool, len(j.Elements))
	for i, e := range j.entries {
		key := entryKey(i) + ".centred"
		given, err := perElement[bool](parameters[i].Centred, e)
		if err != nil {
			return nil, core.Under(key, err)
		}
		if given != nil && !j.hasParents(e) {
			return nil, notice.New("bad-prior", "is for a prior that depends on other parameters, and that of %s does not", e.Name).
				At(key).Advise("remove it").Refusal()
		}
		copy(centred[e.first:], given)
	}
	return centred, nil
}

func (j *Joint) hasParents(e entry) bool {
	for k := range e.size {
		if e.call != nil && j.marginalOf(e.first+k).Conditional {
			return true
		}
	}
	return false
}

// Centred returns the same prior, on the scale that centres the given elements. Nil leaves the scale as it is.
func (j *Joint) Centred(centred []bool) *Joint {
	if centred == nil {
		return j
	}
	other := *j
	other.point.centred = centred
	return &other
}

// Uncentred returns the same prior, with no element centred, whatever the config says.
func (j *Joint) Uncentred() *Joint { return j.Centred(make([]bool, len(j.Elements))) }

// CentredAs returns the same prior, on the scale of parameters that [Joint.WithCentring] returned.
func (j *Joint) CentredAs(parameters []Parameter) (*Joint, error) {
	centred, err := j.centringOf(parameters)
	return j.Centred(centred), err
}

// WithCentring returns a copy of the parameters that records the prior's scale.
func (j *Joint) WithCentring(parameters []Parameter) []Parameter {
	parameters = slices.Clone(parameters)
	for i, e := range j.entries {
		if j.hasParents(e) {
			parameters[i].Centred = asKey(j.point.centred, e)
		}
	}
	return parameters
}

// ChooseCentring takes some points that are spread like the posterior. If they show that more elements should
// be centred, it returns the argument for [Joint.Centred], and otherwise nil. A `centred` key has the last word.
func (j *Joint) ChooseCentring(thetas [][]float64) []bool {
	// An element is pinned down if its SD is under this share of the usual distance from its prior's middle.
	const pinned = 0.4
	const leastPoints = 8
	centred := slices.Clone(j.point.centred)
	var distances, covariance [][]float64
	for k, i := range j.free {
		switch {
		case !j.Marginals[k].Conditional || centred[i]:
		case j.entries[j.Elements[i].Entry].Centred != nil:
			centred[i] = j.configured[i]
		case len(thetas) >= leastPoints:
			if distances == nil {
				distances = j.usualDistances(thetas)
				_, covariance = stats.Covariance(thetas)
			}
			centred[i] = math.Sqrt(covariance[k][k]) < pinned*stats.Median(stats.Sorted(distances[k]))
		}
	}
	if slices.Equal(centred, j.point.centred) {
		return nil
	}
	return centred
}

// usualDistances returns, for each conditional parameter and each point, its prior's SD times the root mean square of
// all such parameters' u. The SD alone would mislead at a mode, where tau is larger than the spread that it explains.
func (j *Joint) usualDistances(thetas [][]float64) [][]float64 {
	relative := j.Uncentred()
	dim := len(j.free)
	distances := make([][]float64, dim)
	u, below, above := make([]float64, dim), make([]float64, dim), make([]float64, dim)
	for _, theta := range thetas {
		relative.Unbound(u, theta)
		squares, count := 0.0, 0.0
		for k, m := range j.Marginals {
			if m.Conditional {
				squares += u[k] * u[k]
				count++
			}
		}
		for k, m := range j.Marginals {
			if !m.Conditional {
				continue
			}
			own := u[k]
			u[k] = own - 0.5
			relative.Bound(below, u)
			u[k] = own + 0.5
			relative.Bound(above, u)
			u[k] = own
			distances[k] = append(distances[k], (above[k]-below[k])*math.Sqrt(squares/count))
		}
	}
	return distances
}
