// Package golden compares log-likelihoods with those of a separate implementation of
// docs/method.md, in NumPy and SciPy. generate.py writes the cases and derives their tolerances.
package golden

import (
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/synthlik/synthlik"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	. "github.com/synthlik/synthlik/internal/testkit"
)

var folder = Must(filepath.Abs("../testdata/golden"))

type goldenCase struct {
	Name                       string
	Simulated, Observed, Pilot string // files in folder
	Likelihood                 any
	LogLik, Tolerance          float64
}

// logLik runs `synthlik loglik` on the case, in this process.
func (c goldenCase) logLik(t *testing.T) float64 {
	config := Must(json.Marshal(map[string]any{
		"observed":   map[string]any{"summaries": filepath.Join(folder, c.Observed)},
		"likelihood": c.Likelihood,
	}))
	configPath := WriteFile(t, t.TempDir(), "config.json", string(config))
	args := []string{"loglik", configPath, "--simulated", filepath.Join(folder, c.Simulated)}
	if c.Pilot != "" {
		args = append(args, "--pilot", filepath.Join(folder, c.Pilot))
	}
	var stdout, stderr strings.Builder
	if status := synthlik.Execute(args, &stdout, &stderr); status != 0 {
		t.Fatalf("exit status %d: %s", status, stderr.String())
	}
	return Must(strconv.ParseFloat(strings.TrimSpace(stdout.String()), 64))
}

func TestGoldenLogLikelihoods(t *testing.T) {
	t.Log("kernels:", vec.Kernels())
	var cases []goldenCase
	if err := json.Unmarshal(Must(os.ReadFile(filepath.Join(folder, "cases.json"))), &cases); err != nil {
		t.Fatal(err)
	}
	if len(cases) == 0 {
		t.Fatal("there are no cases")
	}
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			got := c.logLik(t)
			t.Logf("off by %.2g, with a tolerance of %g", got-c.LogLik, c.Tolerance)
			if !(math.Abs(got-c.LogLik) <= c.Tolerance) {
				t.Errorf("got %.7f, want %.7f", got, c.LogLik)
			}
		})
	}
}

// The form of the kernels is chosen when a program starts, so each lower form needs a new process.
func TestGoldenUnderLowerKernels(t *testing.T) {
	type form struct{ name, setting string }
	pureGo := form{name: "pure Go", setting: "cpu.avx2=off"}
	avx2 := form{name: "AVX2", setting: "cpu.avx512f=off"}
	lower := map[string][]form{"AVX-512": {avx2, pureGo}, "AVX2": {pureGo}}[vec.Kernels()]
	if lower == nil {
		t.Skip("the lowest form is already in use")
	}
	for _, f := range lower {
		t.Run(f.name, func(t *testing.T) {
			command := exec.Command(Must(os.Executable()), "-test.run=^TestGoldenLogLikelihoods$", "-test.v")
			command.Env = append(os.Environ(), "GODEBUG="+f.setting)
			output, err := command.CombinedOutput()
			if err != nil {
				t.Fatalf("%v\n%s", err, output)
			}
			Mentions(t, string(output), "kernels: "+f.name)
		})
	}
}
