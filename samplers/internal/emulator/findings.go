package emulator

import (
	"fmt"
	"math"
	"strings"

	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/samplers/internal/emulator/ensemble"
)

// A finding is the outcome of one check, in words.
type finding struct {
	name, result string
	warning      *notice.Notice // nil if it passed
}

// outOfReach returns a warning that the model cannot produce the observation.
func outOfReach(code notice.Code, format string, args ...any) *notice.Notice {
	return new(notice.New(code, format, args...).At("observed").
		Advise("Check the data and the priors; then revise the model, or use %s.", ensemble.Exclude))
}

func summariesNamed(list []string) string { return names.Phrase("summary", "summaries", list) }

// The limits were set on problems with known posteriors, so that a posterior
// which a classifier tells from the truth 70% of the time breaks at least one.
const (
	mostMovement     = 0.4
	mostDisagreement = 0.25
	mostStrangeness  = 2
	mostUnexplored   = 0.15
	mostNearEdge     = 0.05
)

func (c checks) findings(dim int) []finding {
	list := []finding{c.movementFinding(), c.reachFinding(dim)}
	if c.Fit.HeldOut > 0 {
		list = append(list, c.disagreementFinding(), c.coverageFinding())
	}
	if c.Fit.HeldOut > 0 || c.Unmatched != nil {
		list = append(list, c.observationFinding())
	}
	if c.DataSets > 1 {
		list = append(list, c.dataSetsFinding())
	}
	return list
}

// warnings are those of the findings. An observation that the model cannot
// produce upsets the other checks too, and their remedy would not help, so its warning stands alone.
func (c checks) warnings(dim int) (warnings notice.List) {
	if warning := c.observationFinding().warning; warning != nil {
		return notice.List{*warning}
	}
	for _, f := range c.findings(dim) {
		if f.warning != nil {
			warnings = append(warnings, *f.warning)
		}
	}
	return warnings
}

// allowStopping reports whether a run with no limit should stop: when the posterior is steady and
// passes its checks, or when the model cannot produce the observation, which no simulation will mend.
func (c checks) allowStopping(dim int) bool {
	const steady = 0.1
	if c.observationFinding().warning != nil {
		return true
	}
	return c.Movement < steady && c.warnings(dim) == nil && enoughForDataSets(c.Fitted, c.DataSets)
}

func (c checks) movementFinding() finding {
	f := finding{name: "Movement", result: "Not checked, since there was only one round."}
	if !math.IsNaN(c.Movement) {
		f.result = fmt.Sprintf("The last round moved the posterior by %.2f in total variation.", c.Movement)
	}
	if c.Movement > mostMovement {
		f.warning = new(notice.NeedsBudget("emulator-unsettled",
			"The emulator's posterior has not settled: the last round moved it by %.2f in total variation.", c.Movement))
	}
	return f
}

func (c checks) reachFinding(dim int) finding {
	f := finding{name: "Reach", result: "The simulations surround the posterior closely."}
	switch {
	case len(c.Lost) > 0:
		f.result = "The draws lack a narrow mode where " + strings.Join(c.Lost, ", or where ") + "."
		f.warning = new(notice.NeedsBudget("emulator-lost-mode", "%s", f.result))
	case c.NearEdge > mostNearEdge:
		f.result = fmt.Sprintf("%.0f%% of the posterior is at the edge of the simulations.", 100*c.NearEdge)
		f.warning = new(notice.NeedsBudget("emulator-edge",
			"The emulator's posterior reaches the edge of the region that was simulated, so it may be cut off there."))
	case c.Unexplored > mostUnexplored:
		f.result = fmt.Sprintf("The table has no rows in at least %.0f%% of the prior.", 100*c.Unexplored)
		f.warning = new(notice.New("table-unexplored",
			"The table has no rows in at least %.0f%% of the prior, so the posterior lacks any mode that lies there.", 100*c.Unexplored).
			At("sampler.table").Advise("Narrow the priors to the table, or give a simulator and a larger %s.", notice.Budget))
	case c.Narrowing > 3+float64(dim)/2:
		f.result = fmt.Sprintf("The simulations are spread over %.3g times the volume that would suit the posterior.",
			math.Exp(c.Narrowing))
		f.warning = new(notice.NeedsBudget("emulator-sparse",
			"Few of the emulator's simulations are near its posterior, which may therefore be too wide or misplaced."))
	}
	return f
}

func (c checks) disagreementFinding() finding {
	f := finding{name: "Agreement"}
	f.result = fmt.Sprintf("A single fit is on average %.2f from the posterior in total variation.", c.Fit.Disagreement)
	if c.Fit.Disagreement > mostDisagreement {
		f.warning = new(notice.NeedsBudget("emulator-disagreement", "The emulator's fits disagree, by %.2f in total variation.", c.Fit.Disagreement).
			Advise("%s. If that does not help, use fewer or simpler summaries.", notice.RaiseBudget))
	}
	return f
}

// coverageFinding allows three standard errors, and a shortfall that is too small to matter.
func (c checks) coverageFinding() finding {
	const harmless = 0.02
	covered := c.Fit.Coverage
	f := finding{name: "Coverage"}
	f.result = fmt.Sprintf("On %d held-out simulations, the 50%%, 80%% and 95%% credible regions "+
		"held the true parameters %.0f%%, %.0f%% and %.0f%% of the time.",
		c.Fit.HeldOut, 100*covered[0], 100*covered[1], 100*covered[2])
	for k, level := range ensemble.CoverageLevels {
		if covered[k] < level-harmless-3*math.Sqrt(level*(1-level)/float64(c.Fit.HeldOut)) {
			f.warning = new(notice.NeedsBudget("emulator-overconfident", "The emulator is overconfident: on held-out simulations its %.0f%% credible "+
				"regions held the true parameters only %.0f%% of the time.", 100*level, 100*covered[k]))
		}
	}
	return f
}

func (c checks) observationFinding() finding {
	f := finding{name: "Observation"}
	f.result = fmt.Sprintf("%.1f%% of the model's own simulations are more unusual than the observed summaries.",
		100*c.Fit.Typicality)
	switch {
	case c.Unmatched != nil:
		f.result = "Never simulated: the observed value of " + summariesNamed(c.Unmatched) + "."
		f.warning = outOfReach("never-simulated",
			"No simulation came near the observed value of %s, so the posterior ignores it.", summariesNamed(c.Unmatched))
	case c.Contradicted != nil:
		f.result = "The other summaries decide " + summariesNamed(c.Contradicted) + " in every simulation, but not in the observation."
		f.warning = outOfReach("broken-relation", "The model does not produce summaries like the observed ones. In every simulation "+
			"the others decide %s exactly, and the data break that relation, so the posterior ignores it.", summariesNamed(c.Contradicted))
	case c.Fit.Strangeness > mostStrangeness && c.Fit.Typicality < 0.002:
		f.warning = outOfReach("strange-observation", "The model does not produce summaries like the observed ones, taken together, "+
			"at any parameters that the priors allow, so this posterior is an extrapolation.")
	}
	return f
}
