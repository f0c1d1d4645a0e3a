package library

import (
	"os/exec"
	"strings"
	"testing"

	. "github.com/synthlik/synthlik/internal/testkit"
)

const module = "github.com/synthlik/synthlik/"

// forbidden is the layering of docs/architecture.md: for each folder, those that it may not reach, even through others.
var forbidden = map[string][]string{
	"core":              {""},
	"internal/notice":   {"internal/input", "internal/numerics", "internal/output", "internal/running"},
	"internal/numerics": {"internal/input", "internal/output", "internal/running", "likelihoods", "plugins", "samplers"},
	"internal/input":    {"internal/running", "internal/builtin", "likelihoods", "marginals", "dependence", "plugins", "samplers"},
	"internal/output":   {"internal/running", "internal/builtin", "likelihoods", "plugins", "samplers"},
	"internal/running":  {"internal/cli", "internal/builtin", "likelihoods", "plugins", "samplers"},
	"transforms":        {"internal/running", "internal/output"},
	"marginals":         {"internal/running", "internal/output"},
	"dependence":        {"internal/running", "internal/output"},
	"likelihoods":       {"internal/running", "internal/output"},
	"samplers":          {"internal/running", "internal/output"},
}

func TestLayers(t *testing.T) {
	listing := Must(exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Deps " "}}`, module+"...").Output())
	checked := map[string]bool{}
	for line := range strings.Lines(string(listing)) {
		paths := strings.Fields(line)
		if strings.HasSuffix(paths[0], "test") { // helpers for tests, such as problemtest
			continue
		}
		for folder, others := range forbidden {
			if !strings.HasPrefix(paths[0], module+folder) {
				continue
			}
			checked[folder] = true
			for _, path := range paths[1:] {
				for _, other := range others {
					if strings.HasPrefix(path, module+other) {
						t.Errorf("%s depends on %s", paths[0], path)
					}
				}
			}
		}
	}
	if len(checked) != len(forbidden) {
		t.Errorf("only %v have packages", checked)
	}
}
