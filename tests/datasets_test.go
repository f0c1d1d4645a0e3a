//go:build unix

package tests

import (
	"os"
	"strconv"
	"strings"
	"testing"

	. "github.com/synthlik/synthlik/internal/testkit"
)

// Three series for the small MA(2) model. Two of the files have one name.
var threeSeries = []string{
	"a/y.csv", "0.3,1.1,0.9,-0.4,-1.5,-0.6\n",
	"b/y.csv", "-0.2,0.4,1.3,0.8,0.1,-0.9\n",
	"z.csv", "1.0,0.2,-0.7,-1.1,0.5,0.6\n",
}

const listOfThree = "observed={data: [a/y.csv, b/y.csv, z.csv]}"

func newThreeSeries(t *testing.T) *project {
	p := newMA2(t)
	for _, folder := range []string{"a", "b"} {
		if err := os.Mkdir(p.path(folder), 0o777); err != nil {
			t.Fatal(err)
		}
	}
	for i := 0; i < len(threeSeries); i += 2 {
		p.write(threeSeries[i], threeSeries[i+1])
	}
	return p
}

func TestAListOfFilesRunsAndResumes(t *testing.T) {
	p := newThreeSeries(t)
	p.run("whole", listOfThree).expect(0)
	if p.read("whole/input/data/2/y.csv") != threeSeries[3] {
		t.Error("the second file's copy is not of that file")
	}
	Mentions(t, p.read("whole/report.html"), "all 3 data sets", "the farthest of 3")

	p.run("parts", listOfThree, "sampler.iterations=100").expect(0)
	p.run("parts", "--resume", "observed={data: [a/y.csv, b/y.csv]}").expect(2, "the observed data has changed")
	p.write("z.csv", "0,0,1,0,0,1\n")
	p.run("parts", "--resume", listOfThree).expect(2, "the observed data has changed")
	p.remove("a")
	p.ok("run", "parts/config.yaml", "--out", "parts", "--resume", "--set", "sampler.iterations=200")
	p.sameDraws("whole", "parts")
}

func TestAWorkerHasTheSameListOfFiles(t *testing.T) {
	SkipIfShort(t)
	s := newSite(newThreeSeries(t))
	s.run("alone", listOfThree).expect(0)
	host := s.host("shared", listOfThree)
	s.worker("--set", "observed={data: [a/y.csv, z.csv]}").expect(2, "the observed data")
	s.worker("--set", listOfThree)
	host.expect(0)
	s.sameDraws("alone", "shared")
}

func TestTheLogLikelihoodsOfDataSetsAdd(t *testing.T) {
	// The invalid simulation makes each data set add the log of the valid share.
	p := newProject(t, "config.yaml", "observed: {summaries: s.csv}\nlikelihood: gaussian\n",
		"sims.csv", "a,b\n0,1\n1,3\n2,2\n-1,0.5\n0.4,1.7\nNaN,1\n")
	logLik := func(file string, more ...string) float64 {
		p.write("s.csv", file)
		out := p.ok(append([]string{"loglik", "config.yaml", "--simulated", "sims.csv"}, more...)...)
		return Must(strconv.ParseFloat(strings.TrimSpace(out), 64))
	}
	want := logLik("a,b\n0.5,2\n") + logLik("a,b\n1.5,1\n")
	got := logLik("site,b,a\nnorth,2,0.5\nsouth,1,1.5\n", "--set", "observed.independent=true")
	if !Within(got, want, 1e-9) {
		t.Errorf("together they have %g, and apart %g", got, want)
	}
}

func TestBadDataSets(t *testing.T) {
	p := newThreeSeries(t)
	p.write("short.csv", "1,2,3\n")
	p.write("rows.csv", threeSeries[1]+threeSeries[3])
	p.write("narrow.csv", "1.5,2,3\n4,5,6\n")
	p.write("ragged.csv", threeSeries[1]+threeSeries[3]+"1,2,3\n")
	p.write("gap.csv", threeSeries[1]+"1,2,NA,4,5,6\n")
	for setting, phrases := range map[string][]string{
		"{summaries: rows.csv}":                        {"observed.summaries", "`independent: true`"},
		"{summaries: [rows.csv, z.csv]}":               {"observed.summaries", "a row for each data set"},
		"{summaries: narrow.csv, independent: true}":   {"observed.summaries", "each row", "has 3 summaries", "has 6"},
		"{summaries: ragged.csv, independent: true}":   {"observed.summaries", "line 3"},
		"{summaries: gap.csv, independent: true}":      {"observed.summaries", "data set 2", "remove that row"},
		"{data: rows.csv, independent: true}":          {"observed.independent", "list their files"},
		"{data: [z.csv, a/y.csv], independent: false}": {"observed.independent", "remove the key"},
		"{data: []}":                  {"observed.data", "list a file"},
		"{data: [z.csv, 3]}":          {"observed.data[1]", "want text"},
		"{data: [z.csv, ./z.csv]}":    {"observed.data[1]", "listed twice"},
		"{data: [z.csv, absent.csv]}": {"observed.data[1]", "cannot read"},
		"{data: [z.csv, short.csv]}":  {"observed.data[1]", "short.csv has 3 values"},
	} {
		p.check("observed="+setting).expect(2, phrases...)
	}
	p.run("run", listOfThree, "likelihood=robust").expect(2, "likelihood.name", "there are 3", "another likelihood")
	p.run("run", listOfThree, "likelihood={name: unbiased, simulations: 10}").expect(2, "likelihood.simulations", "too few for 3 data sets")
}

func TestFilesOfAnotherDesignAreRefused(t *testing.T) {
	var days strings.Builder
	for day := range 12 {
		for toad := range 8 {
			days.WriteString(strconv.Itoa((day*day*37+toad*day*53)%211) + " ")
		}
		days.WriteString("\n")
	}
	p := newProject(t, "full.txt", days.String(), "moved.txt", strings.Replace(days.String(), "37 ", "38 ", 1),
		"gap.txt", strings.Replace(days.String(), "37 ", "NA ", 1), "config.yaml", `simulator: {name: toad, days: 12, toads: 8}
parameters: [{name: alpha, value: 1.7}, {name: xi, prior: "uniform(20, 70)", start: 40}, {name: p0, value: 0.2}]
`)
	simulate := func(files string) *process {
		return p.start("simulate", "config.yaml", "--theta", "40", "--set", "observed={data: "+files+"}")
	}
	simulate("[full.txt, moved.txt]").expect(0)
	simulate("[full.txt, gap.txt]").expect(2, "observed.data[1]", "takes its design from the data", "one design")
}

func TestEachLanguageSummarisesAListOfFiles(t *testing.T) {
	SkipIfShort(t)
	for language, source := range map[string]string{
		"python": `synthlik.serve(lambda theta, rng: {"x": rng.random(2), "y": rng.random(2)},
    lambda d: {"x": d["x"].mean(), "y": d["y"].mean()})`,
		"r": `synthlik_serve(function(theta) data.frame(x = runif(2), y = runif(2)), function(d) c(x = mean(d$x), y = mean(d$y)))`,
	} {
		t.Run(language, func(t *testing.T) {
			p := newModel(t, language, source)
			p.write("one.csv", "x,y\n0.1,0.5\n0.3,0.7\n")
			p.write("two.csv", "y,x\n0.8,0.4\n0.6,0.2\n")
			Mentions(t, p.check("observed={data: [one.csv, two.csv]}").expect(0), "2 independent data sets", "0.2 to 0.3", "0.6 to 0.7")
		})
	}
}

func TestModelsAreComparedOnAllTheirDataSets(t *testing.T) {
	SkipIfShort(t)
	p := newThreeSeries(t)
	p.write("w.csv", "1.0,0.2,-0.7,-1.1,0.5,0.7\n")
	for out, observed := range map[string]string{
		"three": listOfThree,
		"two":   "observed={data: [a/y.csv, b/y.csv]}",
		"other": "observed={data: [a/y.csv, b/y.csv, w.csv]}",
	} {
		p.run(out, observed, "sampler.evidence=true", "likelihood={name: gaussian, simulations: 100}").expect(0)
	}
	p.ok("compare", "models", "three", "three")
	p.start("compare", "models", "three", "two").expect(2, "has 3 data sets")
	p.start("compare", "models", "three", "other").expect(2, "the observed value of summary x6")
}
