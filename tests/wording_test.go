//go:build unix

package tests

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/synthlik/synthlik/internal/notice"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// These hold Python's and R's fit to one list of faults, and to one list of the pieces of a notice.

// both is a text in Python's terms and in R's.
type both [2]string

func same(text string) both { return both{text, text} }

var fitFaults = []struct {
	arguments   both // in place of the usual ones
	class, code string
	key         both
	text        both // in the message
	remedy      both // in the remedy
}{
	{
		arguments: both{`priors={"a": 1, "mu": "norml(0, 1)"}`, `priors = list(a = 1, mu = "norml(0, 1)")`},
		class:     "input", code: "unknown-prior", key: both{`priors["mu"]`, "priors$mu"},
		text: both{`priors["mu"]: unknown prior`, "priors$mu: unknown prior"},
	},
	{
		arguments: both{`workers=0`, `workers = 0`},
		class:     "input", code: "invalid-value", key: same("workers"), text: same("workers: must be"),
	},
	{
		arguments: both{`sampler={"name": "metropolis", "chains": -1}`, `sampler = list(name = "metropolis", chains = -1)`},
		class:     "input", code: "invalid-value", key: both{`sampler["chains"]`, "sampler$chains"},
	},
	{
		arguments: both{`simulations=10`, `simulations = 10`},
		class:     "input", code: "budget-too-small", key: same("simulations"), text: same("simulations: 10"),
	},
	{
		arguments: both{`data=np.ones(3), summarise=lambda x: x`, `data = c(1, 2, 3), summarise = function(x) x`},
		class:     "input", code: "wrong-width", key: same("data"),
		text: same("data: it gives 3 summaries, but a simulation has 2"), remedy: same("give one value for each"),
	},
	{
		arguments: both{`data=np.array([1, np.nan])`, `data = c(1, NA)`},
		class:     "input", code: "observed-not-finite", key: same("data"), remedy: same("supply it, or add it to `exclude`"),
	},
	{
		arguments: both{`simulate=lambda theta, rng: 1 // 0`, `simulate = function(theta) stop("by zero")`},
		class:     "model", code: "simulator-failed", key: same("simulator"), text: same("by zero"),
		remedy: both{`simulator={"on_failure": "reject"}`, `simulator = list(on_failure = "reject")`},
	},
	{
		arguments: both{`simulate=lambda theta, rng: os._exit(3)`, `simulate = function(theta) quit(status = 3)`},
		class:     "model", code: "simulator-crashed", key: same("simulator"), text: same("exit status 3"),
	},
	{
		arguments: both{
			`simulate=lambda theta, rng: time.sleep(600), simulator={"timeout": "100ms"}`,
			`simulate = function(theta) Sys.sleep(600), simulator = list(timeout = "100ms")`,
		},
		class: "model", code: "simulator-timed-out", key: same("simulator"),
	},
	{
		arguments: both{
			`simulate=lambda theta, rng: rng.normal(theta["mu"]) + np.random.default_rng(1).normal(size=2)`,
			`simulate = function(theta) { x <- rnorm(1, theta[["mu"]]); set.seed(1); x + rnorm(2) }`,
		},
		class: "warning", code: "fixed-seed", key: same("simulator"), remedy: same("anything that must stay fixed"),
	},
	{
		arguments: both{
			`sampler="metropolis", simulations=3000, likelihood={"name": "gaussian", "simulations": 20}`,
			`sampler = "metropolis", simulations = 3000, likelihood = list(name = "gaussian", simulations = 20)`,
		},
		class: "warning", code: "missed-target", key: same("simulations"),
		text: same("reached `simulations`"), remedy: both{"with resume=True.", "with resume = TRUE."},
	},
}

var noticePieces = []struct {
	piece notice.Piece
	want  both
}{
	{notice.Setting("--resume"), both{"resume=True", "resume = TRUE"}},
	{notice.Set("--workers", 1), both{"workers=1", "workers = 1"}},
	{notice.Setting("--trust-workers"), same("--trust-workers")},
	{notice.Budget, same("`simulations`")},
	{notice.Set("simulator.private_folder", true), both{`simulator={"private_folder": True}`, "simulator = list(private_folder = TRUE)"}},
	{notice.Set("sampler.evidence", true), both{`"evidence": True in sampler`, "evidence = TRUE in sampler"}},
	{notice.Set("sampler.name", "metropolis"), both{`sampler="metropolis"`, `sampler = "metropolis"`}},
	{notice.Setting("parameters[0].lower"), both{`priors["rate"]["lower"]`, "priors$rate$lower"}},
	{notice.Setting("constraints[1]"), both{"constraints[1]", "constraints[[2]]"}},
	{notice.OfConfig(" in the config", ""), same("")},
	{notice.OfFile("/run/model/data-2.rds", "that file", "it"), same("it (set 2)")},
	{notice.OfFile("/home/mine.csv", "that file", "it"), same("that file")},
	{notice.OfFile("/gone/config.yaml", "To reproduce it", ""), same("")},
	{notice.Piece{Shown: "run --resume --workers 1"}, same("run --resume --workers 1")},
}

// Each script prints a line for each condition: its fault's number, class, code, key, message and remedy.
var wordingScripts = both{`
import json, os, time, warnings
import numpy as np
import synthlik
from synthlik._fitting.wording import word_notice

def show(number, kind, c):
    print(number, kind, c.code, c.key, str(c).replace("\n", " "), c.remedy or "", sep="\t")

def attempt(number, **given):
    usual = dict(simulate=lambda theta, rng: rng.normal(theta["mu"], 1, 2), data=np.array([0.5, 1]),
                 priors={"mu": "normal(0, 1)"}, summarise=np.mean, simulations=200, workers=1, progress=False)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            synthlik.read_fit(synthlik.fit(**usual | given).directory)
        except Exception as error:
            error = error if isinstance(error, synthlik.SynthlikError) else error.__cause__
            show(number, {synthlik.InputError: "input", synthlik.ModelError: "model"}.get(type(error)), error)
    for warning in caught:
        if warning.category is synthlik.SynthlikWarning:
            show(number, "warning", warning.message)

for given in json.load(open("notices.json")):
    print(f"<{word_notice(given, ['rate'])}>")
`, `
show <- function(number, kind, c) cat(paste(number, kind, c$code, c$key, gsub("\n", " ", c$message), c$remedy, sep = "\t"), "\n")

attempt <- function(number, ...) {
  arguments <- list(simulate = function(theta) rnorm(2, theta[["mu"]]), data = c(0.5, 1),
                    priors = list(mu = "normal(0, 1)"), summarise = mean, simulations = 200, workers = 1, progress = FALSE)
  arguments[names(list(...))] <- list(...)
  tryCatch(
    withCallingHandlers(
      invisible(synthlik::read_fit(do.call(synthlik::fit, arguments)$directory)),
      synthlik_warning = function(c) show(number, "warning", c)
    ),
    synthlik_input_error = function(c) show(number, "input", c),
    synthlik_model_error = function(c) show(number, "model", c)
  )
}

for (given in synthlik:::read_json("notices.json")) cat("<", synthlik:::word_notice(given, "rate")$message, ">\n", sep = "")
`}

func TestPythonWordsItsFaults(t *testing.T) {
	SkipIfShort(t)
	need(t, "Python with the SDK's packages", "python3", "-c", "import cloudpickle, grpc, google.protobuf, numpy")
	p, sdk := newProject(t), filepath.Join(repository, "sdk/python")
	dependOnPython(t, sdk)
	p.env = []string{"SYNTHLIK_BINARY=" + binary, "PYTHONDONTWRITEBYTECODE=1", "PYTHONPATH=" + sdk}
	checkWording(t, p, 0, "python3")
}

func TestRWordsItsFaults(t *testing.T) {
	p := newRProject(t)
	p.launch("R", "CMD", "INSTALL", "--library=library", "--no-docs", "source").expect(0)
	checkWording(t, p, 1, "Rscript")
}

func checkWording(t *testing.T, p *project, language int, interpreter string) {
	var notices notice.List
	var worded string
	for _, c := range noticePieces {
		notices = append(notices, notice.New("example", "%s", c.piece))
		worded += "<" + c.want[language] + ">\n"
	}
	p.write("notices.json", string(Must(json.Marshal(notices))))
	script := wordingScripts[language]
	for i, c := range fitFaults {
		script += fmt.Sprintf("attempt(%d, %s)\n", i, c.arguments[language])
	}
	p.write("script", script)
	command := p.launch(interpreter, "script")
	<-command.done // all the faults together may take longer than expect allows one command
	output := command.expect(0)
	Mentions(t, output, worded)

	for i, c := range fitFaults {
		opening := fmt.Sprintf("\n%d\t%s\t%s\t%s\t", i, c.class, c.code, c.key[language])
		// A warning comes from fit, and again from read_fit, which has only the run's folder.
		if times := strings.Count(output, opening); times == 0 || c.class == "warning" && times != 2 {
			t.Errorf("%s gave %q %d times in:\n%s", c.arguments[language], opening, times, output)
			continue
		}
		line, _, _ := strings.Cut(output[strings.LastIndex(output, opening)+len(opening):], "\n")
		message, remedy, _ := strings.Cut(line, "\t")
		Mentions(t, message, c.text[language], strings.TrimSpace(remedy))
		Mentions(t, remedy, c.remedy[language])
		for _, unwritten := range []string{"--resume", "the config", "model/data", "observed.", "sampler.", "simulator.on"} {
			if strings.Contains(message, unwritten) {
				t.Errorf("%s speaks of %s: %s", c.arguments[language], unwritten, message)
			}
		}
	}
}
