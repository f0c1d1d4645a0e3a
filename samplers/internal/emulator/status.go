package emulator

import (
	"fmt"
	"math"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/samplers/internal/emulator/ensemble"
)

func (s *sampling) Status() core.Status {
	status := core.Status{
		Phase:         fmt.Sprintf("round %d: fitting %s simulations", len(s.Rounds)+1, humanize.Comma(int64(s.Made))),
		Done:          s.shareDone(),
		Approximation: fmt.Sprintf("The emulator has not finished; its rounds so far hold %s simulations.", humanize.Comma(int64(s.Made))),
		Details:       map[string]any{"emulator": true, "simulations": s.Made, "rounds": s.describeRounds()},
	}
	if len(s.Pending) > 0 {
		status.Phase = fmt.Sprintf("round %d: making %s simulations", len(s.Rounds)+1, humanize.Comma(int64(len(s.Pending)/s.dim())))
	}
	if !s.finished() {
		return status
	}
	c := s.Checks
	status.Done = 1
	status.Approximation = fmt.Sprintf("This is the posterior of an emulator, fitted to %s simulations in %s.",
		humanize.Comma(int64(s.Made)), english.Plural(len(s.Rounds), "round", ""))
	if c.Constant != nil { // which may be a mistake
		status.Approximation += fmt.Sprintf(" It leaves out %s, which never varied.", summariesNamed(c.Constant))
	}
	var findings []any
	for _, f := range c.findings(s.dim()) {
		findings = append(findings, map[string]any{"name": f.name, "result": f.result, "passed": f.warning == nil})
	}
	status.Warnings = s.Notices().Strings()
	status.Details["checks"], status.Details["movement"] = findings, finiteOrNil(c.Movement)
	if c.Fit.HeldOut > 0 {
		status.Details["models"] = c.Fit.Weights
		status.Details["disagreement"] = c.Fit.Disagreement
		status.Details["typicality"] = c.Fit.Typicality
		status.Details["coverage"] = map[string]any{
			"held_out": c.Fit.HeldOut,
			"levels":   ensemble.CoverageLevels,
			"covered":  c.Fit.Coverage,
		}
	}
	return status
}

// Notices implements [notice.Source]. After the warnings of the checks come those that more simulations would not lift.
func (s *sampling) Notices() notice.List {
	if !s.finished() {
		return nil
	}
	warnings := s.Checks.warnings(s.dim())
	if s.Checks.DataSets > mostDataSets {
		warnings = append(warnings, notice.New("emulator-many-data-sets",
			"The emulator's errors add up over %d data sets, and its checks see only one at a time.", s.Checks.DataSets).At("observed").
			Advise("Check the posterior with `synthlik calibrate`, or combine the data sets into %d or fewer, each summarised by averages.",
				mostDataSets))
	}
	summaries, _ := s.target.Observed()
	if len(s.Checks.Constant) >= len(summaries) {
		warnings = append(warnings, notice.New("constant-summaries",
			"No summary varied among the valid simulations, so their values say nothing about the parameters.").At("simulator").
			Advise("Check that the summaries are computed from the simulated data, and not from the observed ones."))
	}
	// This is half as large again as any problem on which the emulator and its checks have been measured.
	const usualParameters, usualSummaries = 20, 200
	if 2*s.dim() > 3*usualParameters || 2*len(summaries) > 3*usualSummaries {
		warnings = append(warnings, notice.New("emulator-large-problem", "The emulator serves up to about %d parameters and %d summaries, "+
			"and this problem has %d and %d, so the posterior may be wrong though the checks pass.",
			usualParameters, usualSummaries, s.dim(), len(summaries)).At("sampler").
			Advise("Summarise the data by fewer numbers, or fix some parameters."))
	}
	return warnings
}

// shareDone counts the last fit as a fifth of the work.
func (s snapshot) shareDone() float64 {
	made, total := s.Made, s.target.Allowance()
	if !s.options.MaxSimulations.Given {
		total = min(total, max(usualSimulations, 2*made))
	}
	return 0.8 * float64(made) / float64(max(total, made, 1))
}

func (s snapshot) describeRounds() []any {
	rounds := []any{}
	for _, r := range s.Rounds {
		quantiles := map[string]any{}
		for k, name := range s.prior.Names() {
			quantiles[name] = r.Quantiles[k]
		}
		rounds = append(rounds, map[string]any{
			"simulations": r.Simulations, "fitted": r.Fitted, "movement": finiteOrNil(r.Movement), "quantiles": quantiles,
		})
	}
	return rounds
}

func finiteOrNil(x float64) any {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}
	return x
}
