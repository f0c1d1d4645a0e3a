//go:build unix

package tests

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	. "github.com/synthlik/synthlik/internal/testkit"
)

// newRProject is a folder outside the checkout, with a copy of sdk/r in `source`, and an empty R library.
// R finds the command on PATH, as a user's does.
func newRProject(t *testing.T) *project {
	SkipIfShort(t)
	need(t, "R", "R", "--version")
	p := newProject(t)
	p.makeFolder("library")
	p.copyFolder("source", "sdk/r")
	p.env = []string{
		"PATH=" + filepath.Dir(binary) + string(os.PathListSeparator) + os.Getenv("PATH"),
		"R_LIBS=" + p.path("library") + string(os.PathListSeparator) + os.Getenv("R_LIBS"),
		"SYNTHLIK_BINARY=",
	}
	return p
}

func (p *project) makeFolder(name string) {
	p.tb.Helper()
	if err := os.MkdirAll(p.path(name), 0o755); err != nil {
		p.tb.Fatal(err)
	}
}

// copyFolder also tells Go's test cache of the files, which R alone would read.
func (p *project) copyFolder(to, inRepository string) {
	p.tb.Helper()
	if err := os.CopyFS(p.path(to), os.DirFS(filepath.Join(repository, inRepository))); err != nil {
		p.tb.Fatal(err)
	}
}

// The package's own tests are in sdk/r/tests. R CMD check installs it and runs them.
func TestRPackagePassesItsCheck(t *testing.T) {
	p := newRProject(t)
	// Notes vary with the version of R and with the optional packages, so they fail the test only in CI.
	strict := os.Getenv("SYNTHLIK_TEST_REQUIRE") != ""
	if strict {
		need(t, "codetools, with which R finds undefined names", "Rscript", "-e", "library(codetools)")
	}
	// The check reads a repository's index, so it is given an empty one and not the network's.
	p.makeFolder("repository/src/contrib")
	p.write("repository/src/contrib/PACKAGES", "")
	p.write("profile.R", `options(repos = c(CRAN = paste0("file://", Sys.getenv("EMPTY_REPOSITORY"))))`+"\n")
	p.env = append(p.env, "R_PROFILE_USER="+p.path("profile.R"), "EMPTY_REPOSITORY="+p.path("repository"),
		"SYNTHLIK_TEST_REQUIRE=1", "_R_CHECK_TESTS_NLINES_=40", "_R_CHECK_FORCE_SUGGESTS_="+strconv.FormatBool(strict))

	p.launch("R", "CMD", "build", "source").expect(0)
	archives := Must(filepath.Glob(p.path("synthlik_*.tar.gz")))
	if len(archives) != 1 {
		t.Fatalf("R CMD build made %v", archives)
	}
	// All the package's tests together may take longer than expect allows one command. go test's own limit catches a hang.
	check := p.launch("R", "CMD", "check", "--no-manual", archives[0])
	<-check.done
	output := check.expect(0, "posterior.R")
	if strings.Contains(output, "WARNING") || strict && !strings.Contains(output, "Status: OK") {
		t.Errorf("R CMD check has warnings or notes:\n%s", output)
	}
}

func TestRHelperCopiesAreCurrent(t *testing.T) {
	need(t, "bash", "bash", "--version")
	p := newProject(t)
	p.copyFolder("source", "sdk/r")
	want := string(Must(exec.Command("bash", p.path("source/generate.sh"), "-").Output()))
	Mentions(t, want, "synthlik_serve <- function(")
	for _, name := range []string{"synthlik.R", "inst/synthlik.R"} {
		if p.read("source/"+name) != want {
			t.Errorf("sdk/r/%s is out of date; run sdk/r/generate.sh", name)
		}
	}
}

// Every line of the tutorial runs, but on a smaller budget. Even so it must find the two best-known
// parameters, and leave less than half of their priors' ranges: 20 for tau, and a ratio of 20 for N0.
func TestRTutorial(t *testing.T) {
	p := newRProject(t)
	p.copyFolder(".", "examples/blowfly")
	const budget = "simulations = 5000"
	tutorial := p.read("tutorial.R")
	Mentions(t, tutorial, budget)
	p.write("tutorial.R", strings.Replace(tutorial, budget, "simulations = 1000", 1)+`
known <- c("tau", "N0")
stopifnot(intervals[1, known] <= truth[known], truth[known] <= intervals[2, known])
stopifnot(diff(intervals[, "tau"]) < 10, intervals[2, "N0"] / intervals[1, "N0"] < sqrt(20))
stopifnot(nrow(predicted) == 500, all(names(ours) %in% names(predicted)))
`)
	p.launch("R", "CMD", "INSTALL", "--library=library", "--no-docs", "source").expect(0)
	Mentions(t, p.launch("Rscript", "tutorial.R").expect(0), "sigma_d", "truth")
}
