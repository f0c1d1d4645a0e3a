//go:build unix

package tests

import (
	"fmt"
	"strings"
	"testing"

	. "github.com/synthlik/synthlik/internal/testkit"
)

func TestBadConfigExitsTwoAndLeavesNothing(t *testing.T) {
	p := newMA2(t)
	p.write("five.csv", "1,2,3,4,5\n")
	p.write("gap.csv", "1,2,NA,4,5,6\n")
	p.write("named.csv", "x1,x2,x3,x4,x5,xx6\n1,2,3,4,5,6\n")
	for setting, phrases := range map[string][]string{
		"sampler.iteratons=5":                           {"sampler.iteratons", `did you mean "iterations"`},
		"likelihood.simulation=5":                       {"likelihood.simulation", `did you mean "simulations"`},
		"likelihood.marginal.transforms=[hpt, jonson]":  {"likelihood.marginal.transforms[1]", `did you mean "johnson"`},
		"likelihood.dependence.whitening=pcaa":          {"likelihood.dependence.whitening", `"pca"`},
		"simulator=ma3":                                 {"simulator", "synthlik-sim-ma3", `"ma2"`},
		"simulator.delta=0":                             {"simulator.delta", "(0, inf)"},
		"simulator.length=7":                            {"observed.data", "simulator.length"},
		"sampler.iterations=2.7":                        {"sampler.iterations", "whole number"},
		"sampler.max_time=30":                           {"sampler.max_time", "30s"},
		"sampler.blocks=200":                            {"sampler.blocks", "fewer"},
		"sampler.max_simulations=50":                    {"sampler.max_simulations", "at least"},
		"parameters.theta1.start=3":                     {"parameters[0].start", "outside the prior"},
		"parameters.theta1.start=1.9":                   {"constraints[1]", "move the start"},
		"parameters.theta1.prior=unifrom(0, 1)":         {"parameters[0].prior", `"uniform"`},
		"parameters.theta1.name='=theta1'":              {"parameters[0].name", "formula"},
		"parameters.theta1.name=loglik":                 {"parameters[0].name", "clash"},
		"sampler.proposal=[[1, 2], [2, 1]]":             {"sampler.proposal", "not positive definite"},
		"sampler.proposal=[[1]]":                        {"sampler.proposal", "2 × 2"},
		"observed={summaries: five.csv}":                {"observed.summaries", "5 summaries", "has 6"},
		"observed={summaries: gap.csv}":                 {"observed.summaries", "x3", "exclude"},
		"observed={summaries: named.csv}":               {"observed.summaries", `"xx6"`, `"x6"`},
		"observed={data: absent.csv}":                   {"observed.data", "absent.csv"},
		"observed=null":                                 {"observed", "required"},
		"exclude=[x9]":                                  {"exclude[0]", `"x9"`},
		"likelihood.simulations=5":                      {"likelihood.simulations", "6 summaries", "at least 7"},
		"likelihood.simulations=1e9":                    {"likelihood.simulations", "out of range"},
		"simulator.length=6000":                         {"observed.data"},
		"constraints=[\"theta1 + theta3 > 0\"]":         {"constraints[0]", `"theta3"`},
		"likelihood={name: unbiased, simulations: 9}":   {"likelihood.simulations", "at least 10"},
		"simulator={name: script, command: [./absent]}": {"simulator.command", "not found"},
	} {
		c := p.run("run", setting)
		if c.expect(2, phrases...); strings.Count(c.stderr.String(), "\n") != 1 || p.size("run") >= 0 {
			t.Errorf("%s: want one message and no run directory; got %s", setting, &c.stderr)
		}
	}
	p.run("run", "likelihood=robust", "sampler=surrogate").expect(2, "sampler.name", "parameters alone")
	p.run("run", "observed=null", "simulator.length=6000").expect(2, "limit is 5000")
	p.run("run", "observed=null", "simulator.length=5000").expect(2, "observed")
	p.start("run", "config.yaml").expect(2, `"out" not set`)
	p.start("rn").expect(2, "Did you mean this? run")
	p.start("loglik", "config.yaml", "--theta", "1").expect(2, "--theta", "theta2")
}

// awkScript is a simulator of μ whose rows hold the given awk expressions, where a and b are noisy.
func awkScript(columns string) string {
	return fmt.Sprintf(`while read -r _ seed n mu; do
awk -v seed=$seed -v n=$n -v mu=$mu 'BEGIN { srand(seed + 0); OFMT = "%%.17g"; while (n--) { a = mu + rand(); b = mu + rand(); print %s } }'
done`, columns)
}

func TestDegenerateProblemsAreNamed(t *testing.T) {
	SkipIfShort(t)
	for name, c := range map[string]struct {
		columns string
		phrases []string
	}{
		"constant":  {"a, b, 7", []string{"summary third is constant", "exclude: [third]"}},
		"identical": {"a, b, a", []string{"summaries first and third are collinear", "exclude: [third]"}},
		"collinear": {"a, b, 2 - 3 * b", []string{"second and third are collinear"}},
		"invalid":   {`a, b, "NaN"`, []string{"-Inf", "valid"}},
	} {
		t.Run(name, func(t *testing.T) {
			p := newFake(t, "script", "")
			p.write("s.csv", "first,second,third\n1,1.2,7\n")
			p.write("model.sh", awkScript(c.columns))
			model := []string{"simulator.command=[sh, model.sh]", "likelihood={simulations: 20, block_size: 20}"}
			p.run("run", model...).expect(2, c.phrases...)
			if name != "invalid" { // which is searched for at length, since it may be so only in places
				p.run("run", append(model, "parameters.mu.start=null")...).expect(2, c.phrases...)
				p.run("run", append(model, "parameters.mu.start=null", "likelihood.marginal=kde", "sampler=surrogate")...).expect(2, c.phrases...)
			}
			p.run("run", append(model, "exclude=[third]")...).expect(0)
		})
	}
}

func TestDegenerateProposalsAreRejected(t *testing.T) {
	p := newFake(t, "script", "")
	p.write("model.sh", awkScript("a, (mu > 0.8 ? 7 : b)"))
	p.run("run", "simulator.command=[sh, model.sh]", "likelihood.block_size=8", "sampler.iterations=100").expect(0)
	rejected, upper := p.summary("run").Degenerate, p.upperQuantile("run")
	if rejected == 0 || !(upper <= 0.8) {
		t.Errorf("%d proposals were degenerate, and the 97.5%% point is %g", rejected, upper)
	}
}

func TestObservedSummariesAreMatchedByName(t *testing.T) {
	p := newFake(t, "plugin", "")
	p.run("plain").expect(0)
	for i, content := range []string{"B,a\n1.5,0.5\n", "\"\",\"x\"\n\"b\",1.5\n\"a\",0.5\n", "V1;V2\n0,5;1,5\n"} {
		p.write("s.csv", content)
		p.run(fmt.Sprint(i)).expect(0)
		p.sameDraws("plain", fmt.Sprint(i))
	}
	p.write("s.csv", "1.5,0.5\n")
	p.run("swapped").expect(0)
	if p.read("swapped/draws.csv") == p.read("plain/draws.csv") {
		t.Error("the order of unnamed summaries makes no difference")
	}
}
