package diagnose

import (
	"fmt"
	"math"

	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/output/rundir"
)

// Summarise fills in a summary's table from the draws, and adds the warnings that they call for.
func Summarise(s *rundir.Summary, d *rundir.Draws, joint *prior.Joint) {
	s.Parameters = []rundir.Parameter{} // not nil, which JSON would write as null
	s.Draws, s.Thin = d.Count, d.Thin
	if d.Count == 0 {
		return
	}
	s.Chains = len(d.Values[0])
	for j, name := range joint.Names() {
		chains, nan := d.Values[j], rundir.Number(math.NaN())
		p := rundir.Parameter{
			Name:      name,
			Mean:      rundir.Number(d.Mean[j]),
			SD:        rundir.Number(d.SD[j]),
			Quantiles: map[string]rundir.Number{},
			MCSE:      nan,
			BulkESS:   nan,
			TailESS:   nan,
			Rhat:      nan,
		}
		sorted := pooled(chains)
		for _, q := range []float64{0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975} {
			p.Quantiles[fmt.Sprint(q)] = rundir.Number(quantileOf(sorted, q, joint.Marginals[j].Whole))
		}
		if s.Approximation == "" { // else they would only measure how well the approximation was sampled
			m := mixingOf(chains, joint.Marginals[j].Whole)
			p.MCSE, p.Rhat = rundir.Number(m.meanError), rundir.Number(m.rhat)
			p.BulkESS, p.TailESS = rundir.Number(m.bulk), rundir.Number(m.tail)
		}
		s.Parameters = append(s.Parameters, p)
		warnPiled(s, name, sorted, joint.Marginals[j])
	}
	if s.Approximation == "" {
		warnStuck(s, d, joint.Marginals[0].Whole)
		warnUnconverged(s)
	}
}

// Worst returns the lowest ESS, bulk or tail, and the highest R-hat among the first
// columns, for each of which whole says if it is an integer.
func Worst(d *rundir.Draws, whole []bool) (ess, rhat float64) {
	ess = math.Inf(1)
	for j, chains := range d.Values[:len(whole)] {
		m := mixingOf(chains, whole[j])
		ess, rhat = min(ess, m.bulk, m.tail), max(rhat, m.rhat)
	}
	if math.IsNaN(ess + rhat) {
		return 0, math.Inf(1)
	}
	return ess, rhat
}
