//go:build unix

package tests

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	. "github.com/synthlik/synthlik/internal/testkit"
)

// The fake simulator's two summaries are N(μ, 1) and are observed at 0.5 and 1.5, so the posterior is N(1, ½).
func TestEmulatorEndToEnd(t *testing.T) {
	SkipIfShort(t)
	p := newTraining(t, "script", "counted")
	emulator := "sampler={name: emulator, max_simulations: 400, draws: 1000}"
	p.run("whole", emulator, "--workers", "3").expect(0)
	s := p.summary("whole")
	if calls := len(p.calls()); calls > 400 || calls < 390 || s.Simulations != int64(calls) {
		t.Errorf("the simulator made %d simulations of 400, and the summary says %d", calls, s.Simulations)
	}
	// A line fitted to 300 simulations has a standard error of 0.04 at the centre, and 1,000 draws add 0.02.
	if mu := s.Parameters[0]; !Within(float64(mu.Mean), 1, 0.2) || !Within(float64(mu.SD), math.Sqrt(0.5), 0.15) {
		t.Errorf("the posterior is %v ± %v", mu.Mean, mu.SD)
	}

	p.remove("calls")
	p.killAfter(30, "killed", emulator)
	Mentions(t, p.ok("report", "killed"), "unfinished")
	p.run("killed", emulator, "--resume").expect(0)
	p.sameDraws("whole", "killed")

	// The export stands for the run: a table alone gives the same posterior.
	p.write("table.csv", p.ok("simulations", "whole"))
	p.run("table", "simulator=null", "sampler={name: emulator, table: table.csv, draws: 1000}").expect(0, "has no simulator")
	if mean := float64(p.summary("table").Parameters[0].Mean); !Within(mean, 1, 0.2) {
		t.Errorf("the table gives a mean of %v", mean)
	}
}

func TestTrainingLimitIsHard(t *testing.T) {
	for _, kind := range []string{"script", "plugin"} {
		t.Run(kind, func(t *testing.T) {
			p := newTraining(t, kind, "counted")
			p.run("run", "sampler.max_simulations=1000").expect(0)
			calls, stored := len(p.calls()), len(lines(p.ok("simulations", "run")))-1
			if calls > 1000 || stored < 970 || p.summary("run").Simulations != int64(calls) {
				t.Errorf("%d calls, %d stored, and the summary says %d", calls, stored, p.summary("run").Simulations)
			}
			p.run("run", "sampler.max_simulations=1000", "--resume").expect(0)
			if len(p.calls()) != calls {
				t.Error("resuming a finished run made simulations")
			}
		})
	}
}

func TestTrainingClusterKeepsTheLimitAndTheDraws(t *testing.T) {
	SkipIfShort(t)
	p := newTraining(t, "script", "counted")
	p.run("local").expect(0)
	local := len(p.calls())
	distinct := local - repeats(p.calls())
	p.remove("calls")
	s := newSite(p)
	p.env = append(p.env, withNearest+"=1")
	s.worker()
	s.worker()
	s.host("run").expect(0)
	p.sameDraws("local", "run")
	// The witness is made by the run and in four slots, each of the two workers simulates once
	// to learn the summaries' names, and at most one simulation in 100 is checked.
	calls := p.calls()
	if len(calls)-repeats(calls) != distinct || len(calls) > local+5+2+local/100 {
		t.Errorf("the cluster made %d simulations with %d repeats, and one machine %d", len(calls), repeats(calls), local)
	}
}

func TestTrainingRunSurvivesKills(t *testing.T) {
	SkipIfShort(t)
	p := newTraining(t, "script", "counted")
	const limit = "sampler.max_simulations=80"
	p.run("whole", limit, "--workers", "3").expect(0)
	p.remove("calls")
	for _, calls := range []int{10, 30, 60} {
		p.killAfter(calls, "killed", limit)
		p.write("killed/simulations.bin", p.read("killed/simulations.bin")+"a torn record")
	}
	Mentions(t, p.ok("report", "killed"), "unfinished", "60 simulations")
	p.run("killed", limit, "--resume").expect(0, "taken to be unchanged")
	p.sameDraws("whole", "killed")
	// One probe is a repeat, and so are the two witnesses that the reserve allows.
	if calls := p.calls(); len(calls) != 80 || repeats(calls) != 3 {
		t.Errorf("the simulator made %d simulations, of which %d were repeats", len(calls), repeats(calls))
	}
}

func TestTrainingRunIsExtended(t *testing.T) {
	p := newTraining(t, "script", "counted")
	p.run("run").expect(0)
	before, draws := p.ok("simulations", "run"), p.read("run/draws.csv")

	calls := len(p.calls())
	p.run("run", "--resume", "sampler.max_simulations=100").expect(0)
	if len(p.calls()) != calls || p.read("run/draws.csv") != draws {
		t.Error("a lower limit made simulations, or changed the draws")
	}

	p.ok("run", "run/config.yaml", "--out", "run", "--resume", "--set", "sampler.max_simulations=400")
	after := p.ok("simulations", "run")
	if !strings.HasPrefix(after, before) || len(lines(after)) < 390 || repeats(lines(after)) > 0 {
		t.Errorf("%d simulations became %d, with %d repeats", len(lines(before)), len(lines(after)), repeats(lines(after)))
	}
	if calls := len(p.calls()); calls > 400 || p.summary("run").Simulations != int64(calls) {
		t.Errorf("the simulator made %d simulations, and the summary says %d", calls, p.summary("run").Simulations)
	}

	if err := os.Truncate(p.path("run/simulations.bin"), 1000); err != nil {
		t.Fatal(err)
	}
	p.run("run", "--resume").expect(2, "simulations.bin has been cut")
}

func TestTrainingResumeRefusesAChangedSimulator(t *testing.T) {
	p := newTraining(t, "script", "")
	model := func(fault string) { p.write("model.sh", fmt.Sprintf("exec %q fake script %q\n", self, fault)) }
	wrapped := []string{"simulator.command=[sh, model.sh]", "--resume"}
	model("")
	p.run("run", wrapped...).expect(0)
	model("fixed")
	for range 3 { // more often than the reserve allows
		p.run("run", append(wrapped, "sampler.max_simulations=300")...).expect(2, "the simulator has changed")
	}
}

func TestTrainingSummaryAndChecks(t *testing.T) {
	p := newTraining(t, "script", "")
	p.run("run").expect(0)
	var summary map[string]any
	if err := json.Unmarshal([]byte(p.read("run/summary.json")), &summary); err != nil {
		t.Fatal(err)
	}
	for _, key := range []string{"acceptance", "estimates", "degenerate_estimates", "loglik_sd"} {
		if value, present := summary[key]; !present || value != nil {
			t.Errorf("%s is %v, want null", key, value)
		}
	}
	if warnings := p.summary("run").Warnings; len(warnings) > 0 {
		t.Errorf("a sound run warns: %v", warnings)
	}
	Mentions(t, p.read("run/checks.json"), `"histogram": "`, `"density": null`)

	p.write("far.csv", "a,b\n0.5,40\n")
	p.run("far", "observed.summaries=far.csv").expect(0, "summary b is far outside")
	p.run("invalid", "simulator="+fake("script", "nan"), "sampler.max_simulations=1000").expect(0, "Many simulations were invalid")
	p.run("fixed", "simulator="+fake("script", "fixed")).expect(2, "ignores its seed")
	p.run("unseeded", "simulator="+fake("script", "unseeded")).expect(0, "not reproducible")
}

func TestTrainingChecksLookNearThePosterior(t *testing.T) {
	p := newTraining(t, "script", "")
	table := "mu,a,b\n"
	for i := range 400 {
		mu := float64(i)/40 - 5
		if mu < -2 {
			table += fmt.Sprintf("%v,NaN,NaN\n", mu)
		} else {
			table += fmt.Sprintf("%v,%[1]v,7\n", mu)
		}
	}
	p.write("table.csv", table)
	p.run("run", "sampler.table=table.csv").expect(0)
	s := p.summary("run")
	if len(s.Warnings) != 1 || s.InvalidShare != 0 {
		t.Fatalf("the invalid share is %v, and the warnings are %q", s.InvalidShare, s.Warnings)
	}
	Mentions(t, s.Warnings[0], "summary b is far outside")
}

func TestSimulateFromThePrior(t *testing.T) {
	p := newTraining(t, "plugin", "nan")
	command := []string{"simulate", "config.yaml", "--prior", "-n", "400", "--set", "observed=null", "--set", "exclude=[b]"}
	table := p.ok(append(command, "--workers", "1")...)
	if table != p.ok(append(command, "--workers", "3")...) {
		t.Error("the table depends on the workers")
	}
	rows := lines(table)
	if rows[0] != "mu,a,b" || len(rows) != 401 || repeats(rows) > 0 || !strings.Contains(table, ",NaN\n") {
		t.Fatalf("the table is\n%s", table)
	}
	var squares float64
	for _, row := range rows[1:] {
		values := numbersIn(row)
		squares += math.Pow(values[1]-values[0], 2) / 400
	}
	if !Within(squares, 1, 4*math.Sqrt(2.0/400)) {
		t.Errorf("a − μ has a mean square of %v, so the rows do not belong together", squares)
	}

	p.start("simulate", "config.yaml").expect(2, "--theta", "--prior")
	p.start("simulate", "config.yaml", "--prior", "--theta", "1").expect(2, "--prior")
	p.start("simulate", "config.yaml", "--prior", "--set", "simulator="+fake("script", ""), "--set", "parameters.0.name=a").
		expect(2, `"a" is also a summary's name`)
}

func TestRunFromATable(t *testing.T) {
	p := newTraining(t, "script", "counted")
	table := p.ok("simulate", "config.yaml", "--prior", "-n", "200")
	p.write("table.csv", table)
	p.remove("calls")
	const fromTable = "sampler.table=table.csv"

	p.run("alone", fromTable, "simulator=null", "sampler.max_simulations=5000").expect(0, "has no simulator")
	if p.ok("simulations", "alone") != table || p.summary("alone").Simulations != 0 {
		t.Error("a run with no simulator does not hold just its table")
	}
	for i, broken := range []string{fake("script", "dies"), "{name: plugin, command: [./absent]}", "absent"} {
		out := fmt.Sprint("broken", i)
		p.run(out, fromTable, "simulator="+broken).expect(0, "The simulator is not started")
		p.sameDraws("alone", out)
	}
	p.run("needed", fromTable, "simulator=absent", "sampler.max_simulations=300").expect(2, `unknown simulator "absent"`)
	p.run("raw", fromTable, "simulator=null", "observed={data: s.csv}").expect(2, "observed.data", "needs a simulator")

	shuffled := ""
	for _, row := range lines(table) {
		cells := strings.Split(row, ",")
		slices.Reverse(cells)
		shuffled += strings.Join(cells, ";") + "\r\n"
	}
	p.write("shuffled.csv", shuffled)
	p.run("shuffled", "sampler.table=shuffled.csv").expect(0)
	p.sameDraws("alone", "shuffled")
	if p.calls() != nil {
		t.Error("a run with no budget made simulations")
	}

	// The run stands alone, and can be extended once it has a budget.
	for _, changed := range []string{table + "1,2,3\n", strings.Replace(table, lines(table)[1], "1,2,3", 1)} {
		p.write("table.csv", changed)
		p.run("shuffled", fromTable, "--resume").expect(2, "table.csv has changed")
	}
	p.run("shuffled", "--resume").expect(2, "began with a table")
	p.remove("shuffled.csv")
	p.ok("run", "shuffled/config.yaml", "--out", "shuffled", "--resume", "--set", "sampler.max_simulations=300")
	if calls := len(p.calls()); calls > 100 || calls < 90 || p.summary("shuffled").Simulations != int64(calls) {
		t.Errorf("with 100 to spare the simulator made %d, and the summary says %d", calls, p.summary("shuffled").Simulations)
	}
}

// Without care, a run from another's table would draw the other's next round, under the same seeds.
func TestATableChangesTheSeeds(t *testing.T) {
	p := newTraining(t, "script", "counted")
	p.run("first").expect(0)
	rows := lines(p.ok("simulations", "first"))
	firstRun := p.calls()
	p.remove("calls")
	p.write("table.csv", strings.Join(slices.Concat(rows[:1], rows[101:151]), "\n"))
	p.run("second", "sampler.table=table.csv").expect(0)

	const probes = 4 // which are not kept
	var seedsAndThetas []string
	for _, call := range slices.Concat(firstRun[probes:], p.calls()[probes:]) {
		seedsAndThetas = append(seedsAndThetas, strings.Fields(call)...)
	}
	if len(seedsAndThetas) < 600 || repeats(seedsAndThetas) > 0 {
		t.Errorf("%d of %d seeds and values of μ were used twice", repeats(seedsAndThetas), len(seedsAndThetas))
	}
}

func TestRawDataIsSummarisedForATable(t *testing.T) {
	p := newMA2(t)
	p.env = []string{withNearest + "=1"}
	p.write("table.csv", p.ok("simulate", "config.yaml", "--prior", "-n", "100"))
	p.run("run", "likelihood=null", "sampler={name: nearest, table: table.csv}", "exclude=[x2]").
		expect(0, "started only to summarise observed.data")
	if s := p.summary("run"); s.Simulations != 0 || s.Draws != 25 || strings.Contains(p.read("run/checks.json"), "x2") {
		t.Errorf("the run made %d simulations and %d draws, or checked an excluded summary", s.Simulations, s.Draws)
	}
}

func TestLikelihoodUnderASamplerThatTrains(t *testing.T) {
	p := newTraining(t, "script", "counted")
	p.run("refused", "likelihood=gaussian").expect(2, "likelihood.name", "remove `likelihood`")
	p.start("tune", "config.yaml").expect(2, "nothing to tune")
	if p.calls() != nil || p.size("refused") >= 0 {
		t.Error("a refused command made simulations, or left a folder")
	}

	p.run("run", "likelihood.overrides=[{summaries: [b], marginal: {name: tkde, transforms: [log-symmetric, hpt]}}]").expect(0)
	if got := fmt.Sprint(p.summary("run").Sampler["chains"]); got != "[false 0 true 2]" {
		t.Errorf("the sampler was given the chains %s", got)
	}
	p.ok("run", "run/config.yaml", "--out", "again")
	p.sameDraws("run", "again")
	p.ok("loglik", "config.yaml", "--theta", "1", "--set", "likelihood={name: gaussian, simulations: 20}")
}

func TestOnlyARawRunHasSimulations(t *testing.T) {
	p := newMA2(t)
	p.run("run").expect(0)
	p.start("simulations", "run").expect(2, "does not keep its simulations")
	p.start("simulations", ".").expect(2, "not a run directory")
	Mentions(t, p.read("run/checkpoint.json"), `"format": 1`)
}

func TestCalibrateASamplerThatTrains(t *testing.T) {
	p := newTraining(t, "script", "counted")
	// With more workers, the search for their interference would add to the probes.
	p.ok("calibrate", "config.yaml", "--replicates", "20", "--workers", "1", "--out", "calibration", "--set", "observed=null")
	const probes = 4
	if calls := p.calls(); len(calls) != 20*200+probes || repeats(calls) != 1 {
		t.Errorf("20 data sets took %d simulations, with %d repeats", len(calls), repeats(calls))
	}
	p.write("table.csv", p.ok("simulate", "config.yaml", "--prior", "-n", "200"))
	fromTable := []string{"calibrate", "config.yaml", "--replicates", "20", "--workers", "1", "--set", "sampler.table=table.csv"}
	p.remove("calls")
	p.ok(fromTable...)
	if len(p.calls()) != 20+probes {
		t.Errorf("with a table that fills the budget, 20 data sets took %d simulations", len(p.calls()))
	}
	p.start(append(fromTable, "--set", "simulator=null")...).expect(2, "simulator: is required by calibrate")
}

// The observed values have no names, so they are in the simulator's order, which here is not the table's.
func TestUnnamedObservationsKeepTheSimulatorsOrder(t *testing.T) {
	p := newTraining(t, "plugin", "")
	table := p.ok("simulate", "config.yaml", "--prior", "-n", "200")
	swapped := ""
	for _, row := range lines(table) {
		cells := strings.Split(row, ",")
		swapped += strings.Join([]string{cells[0], cells[2], cells[1]}, ",") + "\n"
	}
	p.write("swapped.csv", swapped)
	p.write("s.csv", "0.5,1.5\n")
	p.run("asked", "sampler.table=swapped.csv").expect(0, "a = 0.5, b = 1.5", "asked only for its summaries' names")
	p.run("alone", "sampler.table=swapped.csv", "simulator=null").expect(0, "b = 0.5, a = 1.5", "put their names above them")
}
