//go:build unix

package tests

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/synthlik/synthlik/internal/input/formula"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	. "github.com/synthlik/synthlik/internal/testkit"
)

func formulaMarginal(text, parameters string) string {
	return fmt.Sprintf("{name: tkde, transforms: [{name: formula, map: %q, parameters: {%s}}]}", text, parameters)
}

var (
	// Its names differ only in case, and YAML 1.1 would take y for true.
	asinhMarginal = formulaMarginal("asinh((x - y) / exp(Y))", "y: [-3, 3], Y: [-8, 3.5, 1e-3]")
	// It passes the checks on the config, but a sample with two long tails is outside its domain.
	narrowMarginal = formulaMarginal("log(x + a)", "a: [0.5, 1]")
)

// heavyColumn is a sample with two long tails, under a header.
func heavyColumn(header string) string {
	const n = 200
	text := header + "\n"
	for i := range n {
		text += fmt.Sprintln(math.Sinh(2 * stats.Probit((float64(i)+0.5)/n)))
	}
	return text
}

func TestFormulaRunRepeatsAndResumes(t *testing.T) {
	SkipIfShort(t)
	p := newMA2(t)
	setting := "likelihood.marginal=" + asinhMarginal
	p.run("whole", setting).expect(0)
	Mentions(t, p.read("whole/config.yaml"), "asinh((x - y) / exp(Y))", "[-8, 3.5, 0.001]")
	Mentions(t, p.read("whole/report.html"), "formula")

	p.ok("run", "whole/config.yaml", "--out", "again", "--workers", "1")
	p.sameDraws("whole", "again")

	p.run("parts", setting, "sampler.iterations=80").expect(0)
	p.run("parts", strings.Replace(setting, "3.5", "4", 1), "--resume").expect(2, "parameters.Y[1] is 4, not 3.5")
	p.run("parts", setting, "--resume").expect(0)
	p.sameDraws("whole", "parts")
}

func TestFormulaUnderTheEmulator(t *testing.T) {
	SkipIfShort(t)
	p := newFake(t, "script", "")
	run := func(out string, more ...string) *process {
		return p.run(out, append([]string{"likelihood=null", "sampler={name: emulator, max_simulations: 400, draws: 1000}"}, more...)...)
	}
	run("automatic").expect(0)
	run("formula", "likelihood.marginal="+asinhMarginal).expect(0)
	// No transform changes the posterior. Two fits to 400 simulations differ by about a tenth of its SD.
	want, got := p.summary("automatic").Parameters[0], p.summary("formula").Parameters[0]
	if !Within(float64(got.Mean), float64(want.Mean), 0.4*float64(want.SD)) || !Within(float64(got.SD/want.SD), 1, 0.3) {
		t.Errorf("the posterior is %v ± %v, and %v ± %v without the formula", got.Mean, got.SD, want.Mean, want.SD)
	}
	run("narrow", "likelihood.marginal="+narrowMarginal).expect(2, "with a = ", "is not defined at x = -")
}

func TestBadFormulaStopsARun(t *testing.T) {
	p := newMA2(t)
	p.run("typo", "likelihood.marginal="+formulaMarginal("x + c", "c: [3, -3]")).
		expect(2, "likelihood.marginal.transforms[0].parameters.c: the lower bound")
	p.run("falls", "likelihood.marginal="+formulaMarginal("a * x", "a: [-1, 1]")).
		expect(2, "likelihood.marginal.transforms[0].map: ", "with a = -1 is not increasing at x = 0")
	p.run("narrow", "likelihood.marginal="+narrowMarginal).expect(2, "theta1", "summary 1", "with a = ", "is not defined at x = -")
	p.run("tuned", append([]string{"likelihood={marginal: " + narrowMarginal + "}", "sampler=null"}, automatic[2:]...)...).
		expect(2, "is not defined at x = -")
}

func TestFormulaInDensity(t *testing.T) {
	p := newProject(t, "sample.csv", heavyColumn("s"), "at.csv", "-30\n-1\n0.2\n5\n")
	density := func(marginal string) *process {
		return p.start("density", "sample.csv", "--at", "at.csv", "--marginal", marginal)
	}
	got := numbersIn(density(asinhMarginal).expect(0))
	want := numbersIn(density("{name: tkde, transforms: [johnson]}").expect(0))
	if len(got) != 12 {
		t.Fatalf("four points give %v", got)
	}
	for i := range want {
		if !Within(got[i], want[i], 0.005) {
			t.Errorf("the formula gives %g where johnson gives %g", got[i], want[i])
		}
	}
	density(narrowMarginal).expect(2, "column s", "with a = ", "is not defined at x = -")
	density("{name: formula, map: x}").expect(2, "{name: tkde, transforms: [{name: formula, map: x}]}")
}

func TestCompareMarginalsWritesAPage(t *testing.T) {
	sample := heavyColumn("<b>s")
	p := newProject(t, "sample.csv", sample)
	compare := func(more ...string) *process {
		args := []string{"compare", "marginals", "--marginal", narrowMarginal, "--marginal", "kde", "--marginal", asinhMarginal}
		return p.start(append(args, more...)...)
	}
	table := compare("sample.csv", "--out", "pages/m.html").expect(0, "fails on <b>s", "not defined at x = -")
	if without := compare("sample.csv").expect(0); table != without+"\nPlots: pages/m.html\n" {
		t.Errorf("the page changes the table:\n%s\n%s", table, without)
	}

	page := p.read("pages/m.html")
	sections := strings.Split(page, "<h3>")[1:]
	if len(sections) != 3 || strings.Contains(page, "<b><b>") || strings.Contains(page, "http://") {
		t.Fatalf("the page lacks a candidate, has a name as markup, or is not self-contained:\n%s", page)
	}
	scores := regexp.MustCompile(`-\d\.\d{3}`).FindAllString(table, -1) // each row's mean, and its one column
	Mentions(t, sections[0], "asinh", "score "+scores[1], "y = ", ", Y = -")
	Mentions(t, sections[1], "kde", "score "+scores[3])
	Mentions(t, sections[2], "failed", "not defined at x = -")
	for i, want := range []int{2, 1, 0} {
		if got := strings.Count(sections[i], `<path class="d"`); got != want {
			t.Errorf("candidate %d has %d densities, want %d", i+1, got, want)
		}
	}

	// An earlier page is replaced, and nothing else is. Each test density has its truth drawn, and a transformed one a normal.
	compare("--replicates", "1", "-n", "100", "--out", "pages/m.html").expect(0)
	if best := strings.Split(p.read("pages/m.html"), "<h3>")[1]; strings.Count(best, `<path class="r"`) != 12 {
		t.Errorf("the six densities do not have two references each:\n%s", best)
	}
	compare("sample.csv", "--out", "sample.csv").expect(2, "--out", "was not written by compare marginals")
	compare("sample.csv", "--out", "pages").expect(2, "--out", "name a new file")
	if p.read("sample.csv") != sample {
		t.Error("the sample was overwritten")
	}
}

// manualSection returns the text under a second-level heading of docs/transforms.md.
func manualSection(heading string) string {
	page := string(Must(os.ReadFile(filepath.Join(repository, "docs", "transforms.md"))))
	_, rest, _ := strings.Cut(page, "\n## "+heading+"\n")
	section, _, _ := strings.Cut(rest, "\n## ")
	return section
}

// follow runs the shell blocks of some Markdown in turn, and returns what they print.
func (p *project) follow(markdown string) string {
	p.tb.Helper()
	var script string
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(markdown, -1) {
		script += block[1]
	}
	p.env = append(p.env, "PATH="+filepath.Dir(binary)+":"+os.Getenv("PATH"), "SYNTHLIK="+repository)
	return p.launch("sh", "-ec", script).expect(0)
}

func TestManualOnFormulasCanBeFollowed(t *testing.T) {
	SkipIfShort(t)
	p := newProject(t)
	Mentions(t, p.follow(manualSection("As a formula")), "The run converged")
	Mentions(t, p.read("run/config.yaml"), "name: formula")
	for j, want := range examples["ma2"] {
		got := p.summary("run").Parameters[j]
		if !Within(float64(got.Mean), want.truth, 4*float64(got.SD)) || !(float64(got.SD) <= widestShareOfPrior*want.priorSD) {
			t.Errorf("%s is %v ± %v, and the data were simulated at %g", want.name, got.Mean, got.SD, want.truth)
		}
	}
	for _, page := range []string{"densities.html", "summaries.html"} {
		Mentions(t, p.read(page), `class="verdict good"`, "asinh", "<svg")
	}
}

func TestManualOnFormulasIsComplete(t *testing.T) {
	p := newProject(t, "sample.csv", heavyColumn("s"), "at.csv", "0.5\n")
	section := manualSection("As a formula")
	for _, name := range formula.Functions() {
		if !regexp.MustCompile("`" + name + "[`(]").MatchString(section) {
			t.Errorf("the function %s is not listed", name)
		}
	}
	rows := regexp.MustCompile("\\| `([^`]*)` \\| `\\{([^`]*)\\}` \\|").FindAllStringSubmatch(section, -1)
	if len(rows) == 0 {
		t.Error("there is no table of formulas")
	}
	for _, row := range rows {
		p.ok("density", "sample.csv", "--at", "at.csv", "--marginal", formulaMarginal(row[1], row[2]))
	}
}

func TestManualOnGoCanBeFollowed(t *testing.T) {
	SkipIfShort(t)
	need(t, "Go", "go", "version")
	p := newProject(t)
	shortened := strings.Replace(manualSection("In Go"), "--out run", "--out run --set sampler.iterations=40", 1)
	Mentions(t, p.follow(shortened), "transforms: [sinh-arcsinh]", "theta1")
	Mentions(t, p.read("run/config.yaml"), "sinh-arcsinh")
}
