//go:build unix

package tests

import (
	"fmt"
	"math"
	"testing"

	. "github.com/synthlik/synthlik/internal/testkit"
)

type exampleParameter struct {
	name    string
	truth   float64 // at which the example's data were simulated
	priorSD float64 // under the constraints
	vague   bool    // the data say little about it
}

var examples = map[string][]exampleParameter{
	"blowfly": {
		{name: "P", truth: 6.5, priorSD: 7.6},
		{name: "delta", truth: 0.16, priorSD: 0.125},
		{name: "N0", truth: 400, priorSD: 514},
		{name: "sigma_p", truth: 0.5, priorSD: uniformSD(1.4)},
		{name: "sigma_d", truth: 0.4, priorSD: uniformSD(1.4)},
		{name: "tau", truth: 14, priorSD: uniformSD(21)},
	},
	"ma2": { // uniform on a triangle
		{name: "theta1", truth: 0.6, priorSD: math.Sqrt(2.0 / 3)},
		{name: "theta2", truth: 0.2, priorSD: math.Sqrt(2.0 / 9)},
	},
	"mg1": {
		{name: "theta1", truth: 1, priorSD: uniformSD(10)},
		{name: "theta2", truth: 5, priorSD: math.Hypot(uniformSD(10), uniformSD(10))},
		{name: "theta3", truth: 0.2, priorSD: uniformSD(0.5)},
	},
	"ricker": {
		{name: "log_r", truth: 3.8, priorSD: uniformSD(2)},
		{name: "sigma", truth: 0.3, priorSD: uniformSD(0.6), vague: true},
		{name: "phi", truth: 10, priorSD: uniformSD(10)},
	},
	"svm": {
		{name: "alpha", truth: 1.2, priorSD: uniformSD(2)},
		{name: "beta", truth: 0.5, priorSD: uniformSD(2), vague: true},
	},
	"toad": {
		{name: "alpha", truth: 1.7, priorSD: uniformSD(1)},
		{name: "xi", truth: 35, priorSD: uniformSD(100)},
		{name: "p0", truth: 0.6, priorSD: uniformSD(0.9)},
	},
}

func uniformSD(width float64) float64 { return width / math.Sqrt(12) }

// The prior covers the truth too, so a posterior must also be narrower than the prior. The widest
// here has 0.37 of its prior's SD. Some 30 effective draws give an SD to within 13%, so this
// limit is over four standard errors above that, and three below the prior.
const widestShareOfPrior = 0.6

func TestExamplesRun(t *testing.T) {
	SkipIfShort(t)
	for example, parameters := range examples {
		t.Run(example, func(t *testing.T) {
			p := newProject(t)
			p.ok("init", ".", "--example", example)
			p.start("init", ".", "--example", example).expect(2, "nothing was written")
			sampler := "sampler={chains: 1, warmup: 200, iterations: 1000}"
			if budget, inPython := map[string]int{"ricker": 600, "blowfly": 1500}[example]; inPython {
				needLanguage(t, "python")
				sampler = fmt.Sprintf("sampler={name: emulator, max_simulations: %d, draws: 1000}", budget)
			}
			p.run("run", sampler, "--workers", "1").expect(0)
			posterior := p.summary("run").Parameters
			for j, want := range parameters {
				Mentions(t, p.read("config.yaml"), fmt.Sprint(want.name, " = ", want.truth))
				mean, sd := float64(posterior[j].Mean), float64(posterior[j].SD)
				if !(math.Abs(mean-want.truth) <= 4*sd) { // an integer's SD may be 0
					t.Errorf("%s is %g ± %g, and the data were simulated at %g", want.name, mean, sd, want.truth)
				}
				if !want.vague && !(sd <= widestShareOfPrior*want.priorSD) {
					t.Errorf("%s has SD %g, and its prior %g, so little was learnt", want.name, sd, want.priorSD)
				}
			}
		})
	}
}
