//go:build unix

package tests

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	. "github.com/synthlik/synthlik/internal/testkit"
)

// The right values are from a plain NumPy statement of docs/method.md, with scikit-learn's graphical lasso.
func TestGoldenLogLikelihoods(t *testing.T) {
	folder := Must(filepath.Abs("testdata/golden"))
	var cases []struct {
		Name, Simulated, Observed, Pilot string
		Likelihood                       any
		LogLik, Tolerance                float64
	}
	if err := json.Unmarshal(Must(os.ReadFile(filepath.Join(folder, "cases.json"))), &cases); err != nil || len(cases) == 0 {
		t.Fatal(err)
	}
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			config := map[string]any{"observed": map[string]any{"summaries": filepath.Join(folder, c.Observed)}, "likelihood": c.Likelihood}
			p := newProject(t, "config.json", string(Must(json.Marshal(config))))
			args := []string{"loglik", "config.json", "--simulated", filepath.Join(folder, c.Simulated)}
			if c.Pilot != "" {
				args = append(args, "--pilot", filepath.Join(folder, c.Pilot))
			}
			for _, kernels := range []string{"", "cpu.avx512f=off", "cpu.avx2=off"} {
				p.env = []string{"GODEBUG=" + kernels}
				if got := Must(strconv.ParseFloat(strings.TrimSpace(p.ok(args...)), 64)); !(math.Abs(got-c.LogLik) <= c.Tolerance) {
					t.Errorf("with GODEBUG=%s: got %.7f, want %.7f", kernels, got, c.LogLik)
				}
			}
		})
	}
}
