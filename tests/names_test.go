//go:build unix

package tests

import (
	"fmt"
	"strings"
	"testing"

	. "github.com/synthlik/synthlik/internal/testkit"
)

const pythonImports = `import collections, dataclasses, multiprocessing, os, random, signal, sys, types
import numpy as np
import synthlik
`

// newModel is a language's template with another model, and a location and scale that start at 4 and 1.5.
func newModel(t *testing.T, language, source string) *project {
	p := newTemplate(t, language)
	config := strings.NewReplacer(`10)"}`+"\n  -", `10)", start: 4}`+"\n  -", `uniform(0, 10)"`, `uniform(0, 10)", start: 1.5`,
		"sampler: {name: emulator, max_simulations: 3000}", "likelihood: {name: gaussian, simulations: 20}")
	p.write("config.yaml", config.Replace(p.read("config.yaml")))
	switch {
	case source == "":
	case language == "r":
		p.write("model.R", "source('synthlik.R')\n"+source+"\n")
	case strings.Contains(source, "pd."):
		need(t, "pandas", "python3", "-c", "import pandas")
		p.write("model.py", pythonImports+"import pandas as pd\n"+source+"\n")
	default:
		p.write("model.py", pythonImports+source+"\n")
	}
	return p
}

// check runs `check` with some settings.
func (p *project) check(settings ...string) *process {
	args := []string{"check", "config.yaml", "--workers", "1"}
	for _, setting := range settings {
		args = append(args, "--set", setting)
	}
	return p.start(args...)
}

// summaries returns, from a check that passed, each summary's observed value and its simulated median.
func (c *process) summaries(phrases ...string) (observed string, medians []float64) {
	c.tb.Helper()
	var pairs []string
	table := strings.Split(c.expect(0, phrases...), "\n\n")[1]
	for _, line := range strings.Split(table, "\n")[1:] {
		cells := strings.Fields(line)
		pairs = append(pairs, cells[0]+"="+cells[1])
		medians = append(medians, numbersIn(cells[3])...)
	}
	return strings.Join(pairs, " "), medians
}

// expectMatched checks a model whose mean is about 4 and whose sd is about 1.5, against a file that has just those.
func expectMatched(t *testing.T, c *process) {
	t.Helper()
	observed, medians := c.summaries()
	if observed == "sd=1.5 mean=4" {
		medians[0], medians[1] = medians[1], medians[0]
	} else if observed != "mean=4 sd=1.5" {
		t.Fatalf("the observed summaries are %s", observed)
	}
	// One simulation's summaries have SDs of at most 1.5/√30, and a median of several has less.
	const tolerance = 3 * 0.28
	if !Within(medians[0], 4, tolerance) || !Within(medians[1], 1.5, tolerance) {
		t.Errorf("the simulated mean and sd are about %v", medians)
	}
	if strings.Contains(c.stderr.String(), "position") {
		t.Errorf("both sides have names, but: %s", &c.stderr)
	}
}

const (
	swappedRow    = "sd,mean\n1.5,4\n"
	swappedColumn = "sd,1.5\nmean,4\n"
	fromSummaries = "observed={summaries: s.csv}"
)

func TestTemplatesMatchSummariesByName(t *testing.T) {
	SkipIfShort(t)
	for _, language := range []string{"python", "r", "go", "shell"} {
		t.Run(language, func(t *testing.T) {
			p := newModel(t, language, "")
			for _, file := range []string{swappedRow, swappedColumn} {
				p.write("s.csv", file)
				expectMatched(t, p.check(fromSummaries))
			}
			p.write("s.csv", "4,1.5\n")
			p.check(fromSummaries).expect(0, "note: The observed summaries have no names", "by position to the summaries mean, sd")
		})
	}
}

func TestPythonContainersNameTheSummaries(t *testing.T) {
	SkipIfShort(t)
	const types = `Pair = collections.namedtuple("Pair", "mean sd")
Record = dataclasses.make_dataclass("Record", ["mean", "sd"])
`
	const single = `def simulate(theta, rng):
    m, s = theta + rng.normal(0, 0.1, 2)
    return %s
synthlik.serve(simulate%s)`
	const batched = `def simulate(thetas, rng):
    m, s = (thetas + rng.normal(0, 0.1, thetas.shape)).T
    return %s
synthlik.serve(simulate, batched=True%s)`
	const shuffled = `dict(random.sample([("mean", m), ("sd", s)], 2))`
	for name, c := range map[string][3]string{
		"dict":               {single, `{"mean": m, "sd": s}`},
		"shuffled dict":      {single, shuffled},
		"declared":           {single, `{"sd": s, "mean": m}`, `, summaries=["mean", "sd"]`},
		"renamed":            {single, `{"a": m, "b": s}`, `, summaries=["mean", "sd"]`},
		"named tuple":        {single, `Pair(m, s)`},
		"dataclass":          {single, `Record(m, s)`},
		"series":             {single, `pd.Series({"mean": m, "sd": s})`},
		"frame":              {single, `pd.DataFrame({"mean": [m], "sd": [s]})`},
		"xarray":             {single, `pd.Series({"mean": m, "sd": s}).to_xarray()`},
		"frame's column":     {single, `pd.DataFrame({"value": [m, s]}, index=["mean", "sd"])`},
		"structured":         {single, `np.array([(m, s)], dtype=[("mean", "f8"), ("sd", "f4")])[0]`},
		"batched dict":       {batched, shuffled},
		"batched tuple":      {batched, `Pair(m, s)`},
		"batched frame":      {batched, `pd.DataFrame({"mean": m, "sd": s})`},
		"batched structured": {batched, `np.rec.fromarrays([m, s], names="mean,sd")`},
		"batched list":       {batched, `[Record(*pair) for pair in zip(m, s)]`},
	} {
		t.Run(name, func(t *testing.T) {
			p := newModel(t, "python", types+fmt.Sprintf(c[0], c[1], c[2]))
			p.write("s.csv", swappedRow)
			expectMatched(t, p.check(fromSummaries))
			// With no summarise, raw data are their own summaries.
			if name == "declared" || name == "series" || name == "batched frame" {
				p.write("observed.csv", swappedColumn)
				expectMatched(t, p.check())
			}
		})
	}
}

func TestALoneNaNFromPythonIsAnInvalidSimulation(t *testing.T) {
	SkipIfShort(t)
	p := newModel(t, "python", `def simulate(theta, rng):
    return np.nan if rng.random() < 0.3 else theta + rng.normal(0, 0.1, 2)
synthlik.serve(simulate)`)
	p.write("s.csv", "4,1.5\n")
	out := p.ok("simulate", "config.yaml", "--theta", "4,1.5", "-n", "100", "--workers", "1", "--set", fromSummaries)
	// Of 100, 30 are expected, with an SD of 4.6.
	if invalid := strings.Count(out, "NaN,NaN"); !Within(float64(invalid), 30, 4*4.6) {
		t.Errorf("%d simulations are invalid:\n%s", invalid, out)
	}
}

func TestPythonWarnsOfNoiseWithAFixedSeed(t *testing.T) {
	SkipIfShort(t)
	p := newModel(t, "python", `def simulate(theta, rng):
    return theta + np.random.default_rng(42).normal() + rng.normal(0, 0.1, 2)
synthlik.serve(simulate)`)
	p.write("s.csv", "4,1.5\n")
	p.check(fromSummaries).expect(0, "warning: The simulator warns: ", "seed")
}

func TestRContainersNameTheSummaries(t *testing.T) {
	SkipIfShort(t)
	for name, value := range map[string]string{
		"vector":          "c(mean = m, sd = s)", // which R itself calls mean.location and sd.scale
		"shuffled vector": "sample(c(mean = m, sd = s))",
		"list":            "list(mean = m, sd = s)",
		"frame":           "data.frame(mean = m, sd = s)",
		"matrix":          "cbind(mean = m, sd = s)",
	} {
		t.Run(name, func(t *testing.T) {
			p := newModel(t, "r", "synthlik_serve(function(theta) {\n"+
				"m <- theta['location'] + rnorm(1, 0, 0.1); s <- theta['scale'] + rnorm(1, 0, 0.1)\n"+value+"})")
			p.write("s.csv", swappedRow)
			expectMatched(t, p.check(fromSummaries))
			if name == "vector" || name == "frame" {
				p.write("observed.csv", swappedRow)
				expectMatched(t, p.check())
			}
		})
	}
}

func TestCommandsNameTheirSummaries(t *testing.T) {
	p := newFake(t, "command", "")
	p.write("s.csv", swappedColumn)
	p.write("model.awk", `BEGIN { srand(seed + 0); print "#summaries\tmean\tsd"; print 4 + rand() / 10, 1.5 + rand() / 10 }`)
	expectMatched(t, p.check(`simulator.command=[awk, -v, "seed={seed}", -v, "mu={mu}", -f, model.awk]`))
}

func TestAProgramsOwnHeaderNamesItsSummaries(t *testing.T) {
	simulators := map[string]string{
		"command": `simulator={name: command, command: [sh, model.sh, "{seed}", "{mu}"]}`,
		"script":  `simulator={name: script, command: [sh, script.sh]}`,
	}
	for kind, simulator := range simulators {
		t.Run(kind, func(t *testing.T) {
			p := newFake(t, kind, "")
			p.write("s.csv", swappedColumn)
			p.write("script.sh", `while read -r verb seed n mu; do sh model.sh "$seed" "$mu" "$n"; done`)
			check := func(header string) *process {
				p.write("model.sh", "echo '"+header+"'\n"+`awk -v seed="$1" -v n="${3:-1}" '
BEGIN { srand(seed + 0); while (n--) print 4 + rand() / 10, 1.5 + rand() / 10 }'`)
				return p.start("loglik", "config.yaml", "--theta", "0", "--workers", "1", "--set", simulator)
			}
			want := check("#summaries\tmean\tsd").expect(0)
			for _, header := range []string{"#summaries mean sd", "mean,sd", `"mean","sd"`, "    mean       sd ", "# Mean SD"} {
				if got := check(header).expect(0); got != want {
					t.Errorf("%s with %q: the log-likelihood is %s, want %s", kind, header, got, want)
				}
			}
			for _, chatter := range []string{"simulation finished", "working out mean and sd"} {
				if check(chatter).expect(0, "by position") == want {
					t.Errorf("%s took %q for names", kind, chatter)
				}
			}
		})
	}
}

// A model may list its summaries in another order in each process, or at each θ.
func TestOrderOfNamesDoesNotChangeTheDraws(t *testing.T) {
	SkipIfShort(t)
	p := newModel(t, "python", `def simulate(theta, rng, shuffle):
    pairs = list(zip(["mean", "sd"], theta + rng.normal(0, 0.1, 2)))
    return dict(pairs[::-1] if shuffle and theta[0] != 4 else pairs)
synthlik.serve(simulate)`)
	p.write("s.csv", swappedRow)
	run := func(out, shuffle string) {
		p.run(out, fromSummaries, shortChain, "simulator.options={shuffle: "+shuffle+"}", "--workers", "2").expect(0)
	}
	run("plain", "false")
	run("shuffled", "true")
	p.sameDraws("plain", "shuffled")
}

const shortChain = "sampler={chains: 1, warmup: 0, iterations: 30, proposal: [[0.01, 0], [0, 0.01]]}"

func TestNamesThatCannotBeMatched(t *testing.T) {
	SkipIfShort(t)
	for name, c := range map[string]struct {
		language, source string
		status           int
		phrase           string
	}{
		"none":                {"python", "synthlik.serve(lambda theta, rng: rng.normal(theta))", 0, "by position to the observed summaries sd, mean"},
		"only theta's":        {"r", "synthlik_serve(function(theta) theta + rnorm(2))", 0, "by position to the observed summaries sd, mean"},
		"others":              {"r", "synthlik_serve(function(theta) c(mean = rnorm(1), spread = rnorm(1)))", 2, `names a summary "sd"`},
		"changing, in R":      {"r", "synthlik_serve(function(theta) sample(c(mean = 1, sd = 2, max = 3), 2) + rnorm(2))", 0, ""},
		"changing, in Python": {"python", `synthlik.serve(lambda theta, rng: {"mean": rng.random(), rng.choice(["sd", "max"]): 1})`, 0, ""},
	} {
		t.Run(name, func(t *testing.T) {
			p := newModel(t, c.language, c.source)
			p.write("s.csv", swappedRow)
			if c.phrase == "" {
				p.write("s.csv", "1.5,4.5\n")
				c.status, c.phrase = 1, "the same names each time"
			}
			p.check(fromSummaries).expect(c.status, c.phrase)
		})
	}
}

func TestNamesAreSoughtPastAnInvalidSimulation(t *testing.T) {
	SkipIfShort(t)
	p := newModel(t, "python", `def simulate(theta, rng):
    return [np.nan, np.nan] if theta[0] == 4 else {"mean": rng.normal(4, 0.1), "sd": rng.normal(1.5, 0.1)}
synthlik.serve(simulate)`)
	p.write("s.csv", swappedRow)
	expectMatched(t, p.check(fromSummaries, "likelihood={}", "sampler={name: emulator, max_simulations: 500}"))
}

func TestParametersAreReachedByName(t *testing.T) {
	SkipIfShort(t)
	for name, c := range map[string][2]string{
		"Python":           {"python", `synthlik.serve(lambda theta, rng: [theta["scale"], theta["location"]])`},
		"Python, declared": {"python", `synthlik.serve(lambda theta, rng: [theta[0], theta["location"]], parameters=["scale", "location"])`},
		"Python, batched":  {"python", `synthlik.serve(lambda t, rng: np.column_stack([t["scale"], t[:, 0]]), batched=True)`},
		"R":                {"r", `synthlik_serve(function(theta) c(theta["scale"], theta[["location"]]))`},
		"R, declared":      {"r", `synthlik_serve(function(theta) c(theta[1], theta["location"]), parameters = c("scale", "location"))`},
	} {
		t.Run(name, func(t *testing.T) {
			p := newModel(t, c[0], c[1])
			got := p.ok("simulate", "config.yaml", "--set", "observed=null", "--theta", "location=7,scale=2")
			if got != "s1,s2\n2,7\n" {
				t.Errorf("got %q", got)
			}
		})
	}
	t.Run("R, misdeclared", func(t *testing.T) {
		p := newModel(t, "r", `synthlik_serve(function(theta) rnorm(30), mean, c("location", "rate"))`)
		p.check().expect(2, "the config has location, scale", "location, rate")
	})
	t.Run("Python, misspelt", func(t *testing.T) {
		p := newModel(t, "python", `synthlik.serve(lambda theta, rng: [theta["rate"]], np.mean)`)
		p.check().expect(1, "no parameter 'rate'", "location, scale")
	})
}

func TestCheckFailsWithNoValidSimulation(t *testing.T) {
	p := newFake(t, "script", "")
	p.write("model.sh", awkScript(`a, "NA"`))
	const model = "simulator.command=[sh, model.sh]"
	p.check(model).expect(2, "no simulation was valid", "summary s2")
	p.check(model, "likelihood={}", "sampler={name: emulator, max_simulations: 500}").expect(2, "no simulation was valid", "summary s2")
	Mentions(t, p.check(model, "exclude=[s2]").expect(0), "valid simulations")
}
