package metropolis

import (
	"slices"
	"strings"
	"testing"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/samplers/internal/samplertest"
)

func TestARunStopsAtTheFirstCheckThatMeetsBothTargets(t *testing.T) {
	for name, c := range map[string]struct{ essFrom, rhatFrom int }{
		"at once":    {essFrom: 100, rhatFrom: 0},
		"ESS last":   {essFrom: 2000, rhatFrom: 0},
		"R-hat last": {essFrom: 100, rhatFrom: 700},
	} {
		t.Run(name, func(t *testing.T) {
			o := fixedWalk(2, 10, 0)
			o.Iterations = core.Auto[int]{}
			target := gammaTarget(t, 0)
			target.Budget = 100_000
			var checks []int
			target.Diagnose = func(kept int) (ess, rhat float64) {
				checks = append(checks, kept)
				ess = o.ESS * float64(kept) / float64(c.essFrom)
				if kept < c.rhatFrom {
					return ess, 1.011
				}
				return ess, 1.01
			}
			status := samplertest.Run(t, o, target).Status()

			kept, needed := len(target.Draws[0]), max(250, c.essFrom, c.rhatFrom)
			if kept < needed || kept > needed*105/100 {
				t.Errorf("it kept %d draws, and needed %d", kept, needed)
			}
			if checks[0] != 250 || slices.Max(checks) != kept || len(checks) > 25 {
				t.Errorf("it checked at %v", checks)
			}
			if status.Done != 1 || status.Warnings != nil || status.Options.(Options).Iterations != core.Fixed(kept) {
				t.Errorf("the status is %+v", status)
			}
		})
	}
}

func TestARunOutOfBudgetWarnsAndCanBeExtended(t *testing.T) {
	o := fixedWalk(2, 10, 100)
	o.ProposalScale = unboundedScale // so that every proposal costs an estimate
	target := gammaTarget(t, 1)
	target.Budget = 2*(1+10+30) + 1
	sampling := samplertest.Run(t, o, target)
	status := sampling.Status()
	warnings := strings.Join(status.Warnings, "\n")
	if !strings.Contains(warnings, "100 iterations") || !strings.Contains(warnings, "after 30 draws") || !(status.Done < 1) {
		t.Errorf("the status is %+v", status)
	}

	target.Budget = 1000
	status = samplertest.Finish(t, samplertest.Start(t, o, target, samplertest.Save(t, sampling))).Status()
	if len(target.Draws[0]) != 100 || status.Warnings != nil {
		t.Errorf("the extended run has %d draws, and warns %q", len(target.Draws[0]), status.Warnings)
	}
}
