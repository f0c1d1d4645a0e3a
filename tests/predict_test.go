//go:build unix

package tests

import (
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	. "github.com/synthlik/synthlik/internal/testkit"
)

// newEcho is a project whose summaries are its parameter, the seed's last digits, and a NaN if the parameter is over 1.
func newEcho(t *testing.T) *project {
	const model = `awk -v seed="$1" -v mu="$2" 'BEGIN {
  print mu + substr(seed, length(seed) - 2) / 500, substr(seed, length(seed) - 5, 3), (mu > 0 ? "NaN" : 1) }'`
	return newProject(t, "model.sh", model, "s.csv", "mu,noise,flag\n1,500,1\n", "config.yaml",
		`simulator: {name: command, command: [sh, model.sh, "{seed}", "{mu}"]}
observed: {summaries: s.csv}
exclude: [flag]
parameters: [{name: mu, prior: "uniform(-5, 5)", start: 0}]
likelihood: {name: gaussian, simulations: 6}
sampler: {chains: 1, warmup: 0, iterations: 20, proposal: [[0.3]]}
`)
}

func TestPredictPairsEachDrawWithItsSimulation(t *testing.T) {
	p := newEcho(t)
	p.run("run").expect(0)
	out := p.start("predict", "run", "-n", "60", "--workers", "3").expect(0, "There are 20 draws", `column is "mu_"`, "NaN or Inf")
	rows := strings.Fields(out)
	if len(rows) != 61 || rows[0] != "mu,mu_,noise,flag" {
		t.Fatalf("got %d lines, beginning %s", len(rows), rows[0])
	}
	var noises []float64
	for _, row := range rows[1:] {
		cells := strings.Split(row, ",")
		mu, summary := Must(strconv.ParseFloat(cells[0], 64)), Must(strconv.ParseFloat(cells[1], 64))
		if !Within(summary, mu+1, 1.001) || (cells[3] == "NaN") != (mu > 0) {
			t.Errorf("%s was not simulated from its own draw", row)
		}
		inRun := strings.Count(p.read("run/draws.csv"), ","+cells[0]+",")
		if printed := strings.Count(out, "\n"+cells[0]+","); printed != 3*inRun {
			t.Errorf("%s is in the run %d times, and is printed %d times", cells[0], inRun, printed)
		}
		noises = append(noises, Must(strconv.ParseFloat(cells[2], 64)))
	}
	if repeated := stat.Correlation(noises[:40], noises[20:], nil); !(math.Abs(repeated) < 4/math.Sqrt(40)) {
		t.Errorf("two uses of a draw have noise with correlation %.2f", repeated)
	}
	if out != p.ok("predict", "run", "-n", "60", "--workers", "1") {
		t.Error("the workers change the predictions")
	}
	if out == p.ok("predict", "run", "-n", "60", "--seed", "2") {
		t.Error("the seed does not change the predictions")
	}

	p.write("model.sh", strings.Replace(p.read("model.sh"), "500", "400", 1))
	p.start("predict", "run").expect(2, "changed since the run")
	p.start("predict", "run", "-n", "2", "--set", "simulator.command=[sh, model.sh, '{seed}', '{mu}']").expect(0, "not the model")
	p.start("predict", "run", "--set", "simulator=null").expect(2, "config has none", "--set")
	p.start("predict", "run", "-n", "0").expect(2, "-n")
	p.start("predict", ".").expect(2, "not a run directory")
}

func TestPredictServesStoredRuns(t *testing.T) {
	p := newProject(t)
	if err := os.CopyFS(p.dir, os.DirFS("testdata")); err != nil {
		t.Fatal(err)
	}
	p.start("predict", "format1/surrogate").expect(2, "no draws yet", "--resume")
	runs := []string{"format1/metropolis", "format1/robust", "format2/emulator"}
	if !testing.Short() {
		p.ok("run", "format1/surrogate.yaml", "--out", "format1/surrogate", "--resume")
		runs = append(runs, "format1/surrogate")
	}
	for _, run := range runs {
		rows := strings.Fields(p.ok("predict", run, "-n", "5"))
		if len(rows) != 6 || !strings.HasPrefix(rows[0], "theta1,") || !strings.Contains(rows[0], ",x1,x2") {
			t.Fatalf("%s gives %q", run, rows)
		}
		first, _, _ := strings.Cut(rows[1], ",")
		Mentions(t, p.read(run+"/draws.csv"), ","+first+",")
	}
}
