package conditional

import "github.com/synthlik/synthlik/internal/numerics/network"

// An Evaluator computes a model's density for a batch of θ. It is for one goroutine at a time.
type Evaluator struct {
	pass   *network.Pass
	work   *workspace
	states []*state // by mixture
	scores *scores  // nil if there is no copula
	copula *copulaPass
}

// NewEvaluator returns storage for evaluating the model on any summaries. They must have cells where those that it was fitted to did.
func (m *Model) NewEvaluator(columns []Column) *Evaluator {
	e := &Evaluator{pass: m.Network.NewPass(), work: newWorkspace(m, columns)}
	for _, mixture := range m.Mixtures {
		e.states = append(e.states, newState(mixture))
	}
	if m.Copula != nil {
		e.scores, e.copula = newScores(len(columns)), m.Copula.newPass(columns)
	}
	return e
}

// SetInputs sets the batch of θ, as a row for each parameter.
func (e *Evaluator) SetInputs(inputs network.Rows) {
	model := e.work.model
	e.pass.Forward(inputs)
	model.Trend.evaluate(e.work.trends, inputs)
	for i, m := range model.Mixtures {
		e.states[i].set(m, e.pass, e.work.scratch)
	}
	if e.copula != nil {
		e.copula.setInputs(inputs)
	}
}

// LogDensities returns the log density of one row of the summaries at each θ of the batch.
// It leaves out terms that do not depend on θ. The next call reuses the result's storage.
func (e *Evaluator) LogDensities(row int) []float64 { return e.logDensities([]int{row}) }

// logDensities takes one point for the whole batch, or one for each θ.
func (e *Evaluator) logDensities(points []int) []float64 {
	clear(e.work.total)
	for i, m := range e.work.model.Mixtures {
		e.work.addLogDensity(m, e.states[i], e.pass, points)
		if e.scores != nil {
			e.scores.set(m, e.states[i], e.work)
		}
	}
	if e.copula != nil {
		e.copula.addLogDensity(e.work.total, e.scores)
	}
	return e.work.total
}
