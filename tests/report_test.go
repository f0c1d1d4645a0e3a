//go:build unix

package tests

import (
	"os"
	"strings"
	"testing"

	. "github.com/synthlik/synthlik/internal/testkit"
)

const hostileName = `<img src=x onerror=alert(1)></svg><script>alert("&")</script>`

func newReport(t *testing.T) *project {
	p := newFake(t, "script", "")
	p.write("config.yaml", strings.Replace(p.read("config.yaml"), "parameters: [", "parameters: [{name: '"+hostileName+"', prior: 'beta(2, 2)'}, ", 1))
	p.write("s.csv", `"`+strings.ReplaceAll(hostileName, `"`, `""`)+"\",b\n0.5,1.5\n")
	p.run("run", "likelihood=null", "sampler={chains: 2, warmup: 100, iterations: 300}").expect(0)
	return p
}

func TestReportInABrowser(t *testing.T) {
	SkipIfShort(t)
	need(t, "Chromium", "chromium", "--version")
	p := newReport(t)
	flags := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--user-data-dir=" + p.path("profile"), "--enable-logging=stderr", "--dump-dom",
	}
	if os.Geteuid() == 0 {
		flags = append(flags, "--no-sandbox") // it will not start as root otherwise
	}
	open := func(page string) (dom string, console bool) {
		browser := p.launch("chromium", append(flags, "file://"+p.path(page))...)
		return browser.expect(0), strings.Contains(browser.stderr.String(), ":CONSOLE")
	}
	p.write("broken.html", "<script>missing()</script>")
	if _, console := open("broken.html"); !console {
		t.Fatal("console errors would go unseen")
	}
	dom, console := open("run/report.html")
	for _, id := range []string{"densities", "pairs", "traces", "predictive"} {
		Mentions(t, dom, `<figure id="`+id+`"><svg`)
	}
	Mentions(t, dom, `id="verdict"`, `id="marginals"`, `<path class="o"`, "&lt;img src=x")
	if console || strings.Contains(dom, "<script") || strings.Contains(dom, "<img") || strings.Index(dom, `id="verdict"`) > strings.Index(dom, "<table") {
		t.Errorf("console error: %v; or a name became markup, or the verdict is not first", console)
	}
}

func TestReportIsRewrittenAndSaved(t *testing.T) {
	SkipIfShort(t)
	p := newReport(t)
	figures := func() string { _, rest, _ := strings.Cut(p.read("run/report.html"), "<h2>Densities"); return rest }
	first := figures()
	p.remove("run/report.html")
	for format, magic := range map[string]string{"svg": "<?xml", "pdf": "%PDF", "png": "\x89PNG"} {
		p.ok("report", "run", "--plots", format)
		for _, figure := range []string{"densities", "pairs", "traces", "predictive", "marginals-1"} {
			if !strings.HasPrefix(p.read("run/plots/"+figure+"."+format), magic) {
				t.Errorf("%s is not %s", figure, format)
			}
		}
	}
	if first == "" || figures() != first {
		t.Error("the report changed when it was written again")
	}
	p.start("report", ".").expect(2, "not a run directory")
}

func TestReportStaysSmall(t *testing.T) {
	SkipIfShort(t)
	p := newMA2(t)
	wide := []string{"--set", "simulator.length=500", "--set", "observed={summaries: s.csv}"}
	p.write("s.csv", p.ok(append([]string{"simulate", "config.yaml", "--theta", "0.6,0.2"}, wide...)...))
	p.run("run", "simulator.length=500", "observed={summaries: s.csv}", "sampler.iterations=30", "likelihood.dependence.shrinkage={name: warton, gamma: 0}").expect(0)
	if page := p.read("run/report.html"); len(page) > 1<<20 || strings.Count(page, `<path class="d"`) != 1000 {
		t.Errorf("the report has %d bytes and %d curves", len(page), strings.Count(page, `<path class="d"`))
	}
}

func TestEmulatorReportIsRewrittenAndSaved(t *testing.T) {
	SkipIfShort(t)
	p := newFake(t, "script", "")
	printed := p.run("run", "likelihood=null", "sampler={name: emulator, max_simulations: 300, draws: 1000}").expect(0)
	Mentions(t, printed, "Movement", "Coverage")
	trust := func() string { _, rest, _ := strings.Cut(p.read("run/report.html"), `<h2 id="trust">`); return rest }
	first := trust()
	Mentions(t, first, `id="findings"`, `<figure id="rounds"><svg`, `id="coverage"`, `id="models"`, `<path class="h"`)

	p.remove("run/report.html")
	printed = p.ok("report", "run", "--plots", "png")
	Mentions(t, printed, "Movement", "rounds.png", "densities.png", "marginals-1.png")
	if strings.Contains(printed, "traces") || trust() != first {
		t.Errorf("the report changed when it was written again, or has traces:\n%s", printed)
	}
}
