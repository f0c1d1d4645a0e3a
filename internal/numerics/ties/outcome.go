package ties

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
)

// A Marginal gives an atom its probability, and so can be fitted to a constant sample. Its densities are a [Density].
type Marginal interface {
	core.Marginal
	// ObservedIsAtom reports whether it has been told that some observed value is an atom.
	ObservedIsAtom() bool
	// Counts reports whether it has been told so of this one.
	Counts(observed float64) bool
}

// A Density knows how its observation stands among its sample's ties.
type Density interface {
	core.Density
	// Outcome is for the observation that the density was fitted with. It is valid until the density is reused.
	Outcome() *Outcome
	// RecallSpikes tells it of spikes whose simulations were taken out of its sample. One may be a floor or a cap.
	RecallSpikes(spikes []float64)
	// Observe makes x the observation. If the density was fitted with one that the marginal counts, x must be such too.
	Observe(x float64)
}

// An Outcome is what is certain about an observation, whatever the smoothing: either that it is a
// given atom, or that it is none of the sample's spikes.
type Outcome struct {
	IsAtom           bool
	Value, Tolerance float64   // of the atom
	Spikes           []float64 // if it is no atom

	// Below and Matches count the sample's values under the atom, and at it.
	Below, Matches int
}

// Says reports whether the outcome rules out anything.
func (o *Outcome) Says() bool { return o.IsAtom || len(o.Spikes) > 0 }

// SharedBy reports whether a simulated value has the same outcome.
func (o *Outcome) SharedBy(x float64) bool {
	if o.IsAtom {
		return math.Abs(x-o.Value) <= o.Tolerance
	}
	return !slices.Contains(o.Spikes, x)
}

// AppendKey appends bytes that tell this outcome from the others of the same sample.
func (o *Outcome) AppendKey(key []byte) []byte {
	if !o.IsAtom {
		return append(key, 0)
	}
	return binary.LittleEndian.AppendUint64(append(key, 1), math.Float64bits(o.Value))
}

// CopyFrom copies another outcome into o's own memory.
func (o *Outcome) CopyFrom(other *Outcome) {
	spikes := append(o.Spikes[:0], other.Spikes...)
	*o = *other
	o.Spikes = spikes
}

// LogUnseen stands for the log probability of a value that none of n simulations gave. It is far too
// small to add to a posterior. Unlike −Inf, it lets the other summaries lead a chain to a better place.
func LogUnseen(n int) float64 { return math.Log(1e-10 / float64(n)) }

// A Sizer is a prepared likelihood that needs more simulations than its noise would suggest.
type Sizer interface {
	// WantedSize is the least n that serves it well.
	WantedSize() int
}

// A Judge is a likelihood that can say what it makes of an atom.
type Judge interface {
	// Treatment is for summary j, counted from 0 among those in use.
	Treatment(j int) Treatment
}

// A Treatment is what a likelihood does with an observed value that simulations repeat exactly.
type Treatment int

// The treatments.
const (
	Unknown   Treatment = iota // a third party's part, or one that decides at each θ
	AsDensity                  // it takes a density there, which grows without bound as the value becomes certain
	Counted                    // it takes the value's probability
)

// TreatmentBy returns a likelihood's treatment of summary j.
func TreatmentBy(likelihood core.Likelihood, j int) Treatment {
	if judge, ok := likelihood.(Judge); ok {
		return judge.Treatment(j)
	}
	return Unknown
}

// A Counter is a likelihood that takes the probabilities of some observed values.
type Counter interface {
	// Counts is for a value of summary j. With several data sets, it may hold for only some of that summary's.
	Counts(j int, observed float64) bool
}

// CountedBy reports whether a likelihood takes the probability of one of summary j's observed values.
func CountedBy(likelihood core.Likelihood, j int, observed float64) bool {
	counter, ok := likelihood.(Counter)
	return ok && counter.Counts(j, observed)
}
