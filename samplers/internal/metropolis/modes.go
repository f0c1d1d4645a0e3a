package metropolis

import (
	"fmt"
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/normalmix"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// A Mode is an entry of the `modes` option.
type Mode struct {
	At         []float64   `key:"at" required:"true" doc:"the free parameters at its centre"`
	Covariance [][]float64 `key:"covariance" doc:"roughly, on the proposal's scale; by default it follows from the proposal"`
	Share      float64     `key:"share" range:"[0, 1]" doc:"of the posterior, roughly; 0 if that is unknown"`
}

func checkModes(modes []Mode, prior core.Prior) error {
	for i, mode := range modes {
		key := fmt.Sprintf("modes[%d]", i)
		if len(mode.At) != len(prior.Names()) || math.IsInf(prior.LogDensity(mode.At), 0) {
			return notice.New("bad-start", "is outside the prior").At(key+".at").
				Advise("give values of %v that it allows", prior.Names()).Refusal()
		}
		if mode.Covariance == nil {
			continue
		}
		if err := checkCovariance(mode.Covariance, prior.Names()); err != nil {
			return core.Under(key+".covariance", err)
		}
	}
	return nil
}

// firstOutline returns a normal for each of the modes in the options, with weights that add up to one.
func (o Options) firstOutline(prior core.Prior) []normalmix.Component {
	// A mode of unknown or tiny share is still tried now and then.
	const leastShare = 0.01
	var outline []normalmix.Component
	total := 0.0
	for _, mode := range o.Modes {
		mean := slices.Clone(mode.At)
		if o.ProposalScale == unboundedScale {
			prior.Unbound(mean, mode.At)
		}
		covariance := mode.Covariance
		if covariance == nil {
			covariance = scaled(o.Proposal.Value, 1/optimalScaling(len(mean)))
		}
		weight := max(mode.Share, leastShare)
		outline = append(outline, normalmix.Component{Weight: weight, Mean: mean, Factor: stats.LowerFactor(covariance)})
		total += weight
	}
	return weighted(outline, 1/total)
}

// countArrival notes a kept move that took a chain to another mode.
func (w *walk) countArrival(m *move, c *chain) {
	modes := w.state.Learning.Modes
	if len(modes) == 1 {
		return
	}
	from, to := w.jumper.modeAt(m.proposal.U), w.jumper.modeAt(c.Current.U) // the two have been swapped
	if from != to {
		modes[to].Arrivals++
	}
}

// crossingWarning is for a run whose chains seldom moved between modes that matter.
// R-hat can miss that, if no chain is in one of them.
func (w *walk) crossingWarning() notice.List {
	// With fewer arrivals, a mode's weight is uncertain by a third or more.
	const leastShare, leastArrivals = 0.05, 10
	if w.jumper == nil || w.kept() == 0 {
		return nil
	}
	large := slices.DeleteFunc(slices.Clone(w.state.Learning.Modes), func(m learntMode) bool { return m.Share < leastShare })
	if len(large) < 2 {
		return nil
	}
	rarest := slices.MinFunc(large, func(a, b learntMode) int { return a.Arrivals - b.Arrivals })
	if rarest.Arrivals >= leastArrivals {
		return nil
	}
	return notice.List{notice.New("few-crossings", "The posterior has %d large modes, and the chains entered one of them "+
		"only %d times, so their weights may be wrong.", len(large), rarest.Arrivals).At("sampler.warmup").
		Advise("Run longer, raise %s, or use priors that leave one mode.", notice.Setting("sampler.warmup"))}
}
