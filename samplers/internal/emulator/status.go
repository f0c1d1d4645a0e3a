package emulator

import (
	"fmt"
	"math"
	"slices"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/samplers/internal/emulator/ensemble"
)

func (s *sampling) Status() core.Status {
	p := &s.progress
	status := core.Status{
		Phase:         fmt.Sprintf("round %d: fitting %s simulations", len(p.Rounds)+1, humanize.Comma(int64(p.Made))),
		Done:          s.shareDone(),
		Approximation: fmt.Sprintf("The emulator has not finished; its rounds so far hold %s simulations.", humanize.Comma(int64(p.Made))),
		Details:       map[string]any{"emulator": true, "simulations": p.Made, "rounds": s.describeRounds()},
	}
	if len(p.Pending) > 0 {
		status.Phase = fmt.Sprintf("round %d: making %s simulations", len(p.Rounds)+1, humanize.Comma(int64(len(p.Pending)/s.dim())))
	}
	if !s.finished() {
		return status
	}
	c := p.Checks
	status.Done = 1
	status.Approximation = fmt.Sprintf("This is the posterior of an emulator, fitted to %s simulations in %s.",
		humanize.Comma(int64(p.Made)), english.Plural(len(p.Rounds), "round", "")) + c.constantsRemark()
	summaries, _ := s.target.Observed()
	var findings []any
	for _, f := range c.findings(s.dim()) {
		findings = append(findings, map[string]any{"name": f.name, "result": f.result, "passed": f.warning == ""})
	}
	status.Warnings = slices.Concat(c.warnings(s.dim()), c.manyDataSetsWarning(),
		c.constantsWarning(len(summaries)), sizeWarning(s.dim(), len(summaries)))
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

// sizeWarning is for a problem half as large again as any on which the emulator and its checks have been measured.
func sizeWarning(parameters, summaries int) []string {
	const usualParameters, usualSummaries = 20, 200
	if 2*parameters <= 3*usualParameters && 2*summaries <= 3*usualSummaries {
		return nil
	}
	return []string{fmt.Sprintf("The emulator serves up to about %d parameters and %d summaries, and this problem has %d and %d, "+
		"so the posterior may be wrong though the checks pass. Summarise the data by fewer numbers, or fix some parameters.",
		usualParameters, usualSummaries, parameters, summaries)}
}

// shareDone counts the last fit as a fifth of the work.
func (s *sampling) shareDone() float64 {
	made, total := s.progress.Made, s.target.Allowance()
	if !s.options.MaxSimulations.Given {
		total = min(total, max(usualSimulations, 2*made))
	}
	return 0.8 * float64(made) / float64(max(total, made, 1))
}

func (s *sampling) describeRounds() []any {
	rounds := []any{}
	for _, r := range s.progress.Rounds {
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
