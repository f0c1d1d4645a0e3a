package config_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/synthlik/synthlik/internal/input/config"
	. "github.com/synthlik/synthlik/internal/testkit"
)

var syntaxes = map[string]string{
	"c.yaml": `simulator: {name: plugin, command: [run, 5], options: {N: 5, R0: 2.5, a.b: [{Deep: true}]}}
parameters:
  - {name: Rate, prior: "uniform(0, 1)"}
seed: 9007199254740993
`,
	"c.json": `{"simulator": {"name": "plugin", "command": ["run", 5], "options": {"N": 5, "R0": 2.5, "a.b": [{"Deep": true}]}},
"parameters": [{"name": "Rate", "prior": "uniform(0, 1)"}],
"seed": 9007199254740993}
`,
	"c.toml": `seed = 9007199254740993
[simulator]
name = "plugin"
command = ["run", 5]
options = {N = 5, R0 = 2.5, "a.b" = [{Deep = true}]}
[[parameters]]
name = "Rate"
prior = "uniform(0, 1)"
`,
}

func TestEverySyntaxAndEncodingLoadsAlike(t *testing.T) {
	dir := t.TempDir()
	written := func(name, content string) string {
		return string(Must(Must(config.Load(WriteFile(t, dir, name, content))).YAML(dir, "")))
	}
	want := written("c.yaml", syntaxes["c.yaml"])
	Mentions(t, want, `"N": 5`, "R0: 2.5", "a.b:", "Deep: true", "name: Rate", "seed: 9007199254740993")
	for name, text := range syntaxes {
		crlf := strings.ReplaceAll(text, "\n", "\r\n")
		for _, content := range []string{text, "\ufeff" + text, crlf, Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(crlf))} {
			if got := written(name, content); got != want {
				t.Errorf("%s as %.20q gives:\n%s", name, content, got)
			}
		}
	}
	if again := written("again.yaml", want); again != want {
		t.Errorf("the written config loads as:\n%s", again)
	}
}

func TestStrictness(t *testing.T) {
	for content, phrases := range map[string][]string{
		"yaml sampler: {iterations: 1e30}":                        {"sampler.iterations", "too large"},
		"yaml sampler: {proposal: [[1, null]]}":                   {"sampler.proposal[0][1]", "no value"},
		"yaml sampler: {chains: '4'}":                             {"sampler.chains", "want a number"},
		"yaml smapler:":                                           {"smapler", `"sampler"`},
		"yaml sampler: {extra: {}}":                               {"sampler.extra", "unknown key"},
		"yaml Seed: 1":                                            {`did you mean "seed"`},
		"yaml sampler:\n\tchains: 1":                              {"not tabs"},
		"toml seed\u00a0= 1":                                      {"no-break"},
		"json ":                                                   {"empty"},
		"yaml parameters: [{name: a, prior: uniform(0, 1)}]":      {"parameters[0]", "in quotes"},
		"yaml sampler: {ess: 100,5}":                              {"decimal point"},
		"yaml seed: -1":                                           {"seed", "negative"},
		"yaml seed: 1\nseed: 2":                                   {"line 2", "already defined"},
		"yaml seed: 1\n---\nseed: 2":                              {"second YAML document"},
		"yaml sampler.iterations: 5":                              {"sampler.iterations", "unknown key"},
		"yaml observed: y.csv":                                    {"observed", "data, summaries"},
		"yaml parameters: [{prior: 'beta(1, 1)'}]":                {"parameters[0].name", "required"},
		"yaml simulator: {name: command, command: [sim, {rate}]}": {"simulator.command[1]", "quotes"},
		`json {"seed": 1, "seed": 2}`:                             {"twice"},
		"json {\n\"seed\": 1,\n}":                                 {"line 3"},
		"toml \nseed = ":                                          {"line 2"},
		"json " + strings.Repeat(`{"a":`, 40) + "1" + strings.Repeat("}", 40): {"limit of 32"},
		"yaml a: " + strings.Repeat("[", 100000):                              {"limit of 32"},
	} {
		_, err := config.Load(WriteFile(t, t.TempDir(), "c."+content[:4], content[5:]))
		Mentions(t, fmt.Sprint(err), phrases...)
	}
}

func TestSettingsAndPaths(t *testing.T) {
	dir := Must(filepath.EvalSymlinks(t.TempDir()))
	path := WriteFile(t, dir, "c.yaml", "simulator: ma2\nobserved: {data: ../y.csv}\nparameters: [{name: a, start: 1}, {name: b}]\n")
	c := Must(config.Load(path, "simulator.delta=0.5", "parameters[0].start=null", "parameters.b.value=3", "likelihood.simulations=1e3"))
	if c.Settled()["simulator.delta"] != "0.5" || c.Parameters[0].Start != nil || c.Parameters[1].Value != 3 || c.Size.Simulations.Value != 1000 ||
		c.Observed.Data != filepath.Join(dir, "../y.csv") {
		t.Errorf("got %+v", c)
	}
	_, err := config.Load(path, "parameters.c.value=3")
	Mentions(t, fmt.Sprint(err), "--set parameters.c.value", "0 to 1")
}

func TestAStoredNegativeZeroIsNoChange(t *testing.T) {
	dir := t.TempDir()
	now := Must(config.Load(WriteFile(t, dir, "c.yaml", "likelihood: {pilot_at: [-0.0]}")))
	old := Must(config.FromTree(Must(config.ParseJSON([]byte(`{"likelihood": {"pilot_at": [-0]}}`))), dir))
	if changes := config.Changes(old, now); changes != nil {
		t.Error(changes)
	}
}
