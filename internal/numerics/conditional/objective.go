package conditional

import (
	"github.com/synthlik/synthlik/internal/numerics/network"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// An objective is the log likelihood of a model's mixtures, to which its network is fitted.
type objective struct {
	data   Data
	work   *workspace
	state  *state // serves each mixture in turn, and so stays in the cache
	inputs network.Rows
	pulls  network.Rows // the derivative in each term's residual, within one component
}

func newObjective(m *Model, data Data) *objective {
	first := m.Mixtures[0]
	return &objective{
		data:   data,
		work:   newWorkspace(m, data.Columns),
		state:  newState(first),
		inputs: network.NewRows(len(data.Inputs)),
		pulls:  network.NewRows(first.width()),
	}
}

// LogLikelihoods implements [network.Objective].
func (o *objective) LogLikelihoods(pass *network.Pass, points []int, gradient bool) []float64 {
	w, model := o.work, o.work.model
	o.data.Gather(o.inputs, points)
	pass.Forward(o.inputs)
	model.Trend.evaluate(w.trends, o.inputs)
	clear(w.total)
	for _, m := range model.Mixtures {
		o.state.set(m, pass, w.scratch)
		w.addLogDensity(m, o.state, pass, points)
		for k := 0; gradient && k < len(m.Components); k++ {
			o.addGradient(pass, m, k)
		}
	}
	return w.total
}

// addGradient differentiates the log density that has just been added, in the outputs of component k.
// Each derivative is that of the component's own log density, times its share.
func (o *objective) addGradient(pass *network.Pass, m mixture, k int) {
	w, c := o.work, m.Components[k]
	share, row := w.shares.Row(k), w.scratch.Row(0)
	if len(m.Components) > 1 {
		vec.AddScaled(row, share, o.state.weights.Row(k), -1)
		pass.AddGradient(c.Logit, row, 1)
	}
	clear(o.pulls)
	for j, t := range c.Terms {
		at := k*m.width() + j
		vec.Multiply(row, share, w.inLogSD.Row(at))
		pass.AddGradient(t.LogSD, row, 1)
		if t.Tail != nil { // a summary with cells leaves this row at zero
			pass.AddProductGradient(t.Tail[0], share, w.inTail.Row(at), 1)
		}
		// row becomes minus the derivative in the unexplained part of the summary.
		vec.Multiply(row, share, w.inMean.Row(at))
		vec.Multiply(row, row, o.state.inverseSDs.Row(at))
		vec.AddScaled(o.pulls.Row(j), o.pulls.Row(j), row, -1)
		for _, earlier := range t.Earlier {
			pass.AddProductGradient(earlier.Output, row, w.regressors.Row(at-j+earlier.Summary), -1)
			if !t.RegressOnValues {
				pass.AddTimes(o.pulls.Row(earlier.Summary), earlier.Output, row, -1)
			}
		}
	}
	for j, t := range c.Terms {
		pass.AddGradient(t.Mean, o.pulls.Row(j), -t.MeanUnit)
	}
}
