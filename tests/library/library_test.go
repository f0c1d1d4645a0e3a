// Package library uses Synthlik as a Go program does, and holds its exported names to api.txt.
package library

import (
	"context"
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/synthlik/synthlik"
	"github.com/synthlik/synthlik/core"
	. "github.com/synthlik/synthlik/internal/testkit"
	"github.com/synthlik/synthlik/likelihoods"
	"github.com/synthlik/synthlik/marginals"
	"github.com/synthlik/synthlik/sdk"
	"github.com/synthlik/synthlik/transforms"
)

var twoLognormals = sdk.Model{
	Summaries: []string{"a", "b"},
	Draw: func(theta []float64, rng *rand.Rand) ([]float64, error) {
		return []float64{math.Exp(theta[0] + rng.NormFloat64()), math.Exp(theta[0] + rng.NormFloat64())}, nil
	},
}

// smallSpec is a quick config in memory, with some keys replaced.
func smallSpec(changes map[string]any) map[string]any {
	spec := map[string]any{
		"simulator":  twoLognormals,
		"observed":   map[string]any{"summaries": []float64{1.0 / 3, 2}},
		"parameters": []map[string]any{{"name": "mu", "prior": "normal(0, 2)", "start": float32(0)}},
		"likelihood": map[string]int{"simulations": 40},
		"sampler":    map[string]any{"iterations": int16(150), "chains": 1},
		"seed":       uint8(7),
	}
	maps.Copy(spec, changes)
	return spec
}

const smallYAML = `
parameters: [{name: mu, prior: "normal(0, 2)", start: 0}]
likelihood: {simulations: 40}
sampler: {iterations: 150, chains: 1}
seed: 7
`

func requireSameDraws(t *testing.T, got, want *synthlik.Result) {
	t.Helper()
	if len(want.Parameters[0].Draws[0]) < 100 || !reflect.DeepEqual(got.Parameters[0].Draws, want.Parameters[0].Draws) {
		t.Errorf("the draws differ: their means are %v and %v", got.Parameters[0].Mean, want.Parameters[0].Mean)
	}
}

func TestMemoryGivesTheDrawsOfFiles(t *testing.T) {
	SkipIfShort(t)
	for name, c := range map[string]struct {
		yaml, file string
		observed   map[string]any
	}{
		"summaries": {
			yaml: "{summaries: o.csv}", file: "0.3333333333333333,2",
			observed: map[string]any{"summaries": []float64{1.0 / 3, 2}},
		},
		"names in another order": {
			yaml: "{summaries: o.csv}", file: "a,b\n1,2",
			observed: map[string]any{"summaries": []int{2, 1}, "columns": []string{"b", "a"}},
		},
		"data sets whose first column counts": {
			yaml: "{summaries: o.csv, independent: true, format: {row_names: false}}", file: "1,2\n2,1\n3,0.5",
			observed: map[string]any{"summaries": [][]float64{{1, 2}, {2, 1}, {3, 0.5}}, "independent": true},
		},
		"raw data": {
			yaml: "{data: o.csv}", file: "0.5\n2",
			observed: map[string]any{"data": []float64{0.5, 2}},
		},
		"several raw data sets": {
			yaml: "{data: [o.csv, p.csv]}", file: "0.5,2",
			observed: map[string]any{"data": [][][]float64{{{0.5, 2}}, {{1.5, 3}}}},
		},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			WriteFile(t, dir, "o.csv", c.file)
			WriteFile(t, dir, "p.csv", "1.5,3")
			path := WriteFile(t, dir, "config.yaml", smallYAML+"observed: "+c.yaml)
			want := Must(synthlik.Run(t.Context(), path, synthlik.Options{Simulator: twoLognormals}))
			before := maps.Clone(c.observed)
			got := Must(synthlik.RunConfig(t.Context(), smallSpec(map[string]any{"observed": c.observed}), synthlik.Options{}))
			requireSameDraws(t, got, want)
			if !reflect.DeepEqual(c.observed, before) {
				t.Errorf("the caller's config became %v", c.observed)
			}
		})
	}
}

// ownTransform hides all but the Fit of a transform, so that it counts as unregistered.
type ownTransform struct{ core.Transform }

type ownLikelihood struct{ core.Likelihood }

func ownChain() core.Likelihood {
	return likelihoods.Semiparametric(marginals.TKDE(ownTransform{transforms.Johnson()}, ownTransform{transforms.HPT()}), nil)
}

func TestGoValuesGiveTheDrawsOfTheirNames(t *testing.T) {
	SkipIfShort(t)
	run := func(changes map[string]any, likelihood core.Likelihood, set ...string) *synthlik.Result {
		return Must(synthlik.RunConfig(t.Context(), smallSpec(changes), synthlik.Options{Likelihood: likelihood, Set: set}))
	}
	const byName = "likelihood.marginal={name: tkde, transforms: [johnson, hpt]}"
	want := run(nil, nil, byName)
	requireSameDraws(t, run(nil, ownChain()), want)
	requireSameDraws(t, run(map[string]any{"likelihood": ownChain()}, nil, "likelihood.simulations=40"), want)
	marginal := map[string]any{"name": "tkde", "transforms": []any{ownTransform{transforms.Johnson()}, "hpt"}}
	requireSameDraws(t, run(map[string]any{"likelihood": map[string]any{"simulations": 40, "marginal": marginal}}, nil), want)

	const shrunk = "likelihood.dependence.shrinkage={name: warton, gamma: 0.5}"
	requireSameDraws(t, run(nil, ownChain(), shrunk), run(nil, nil, byName, shrunk))
	requireSameDraws(t, run(nil, ownLikelihood{likelihoods.Gaussian()}), run(nil, nil, "likelihood.name=gaussian"))

	emulator := map[string]any{"likelihood": nil, "sampler": map[string]any{"name": "emulator", "max_simulations": 200, "draws": 1000}}
	requireSameDraws(t, run(emulator, ownChain()), run(emulator, nil, byName))
}

func execute(args ...string) (status int, output string) {
	var text strings.Builder
	status = synthlik.Execute(args, &text, &text)
	return status, text.String()
}

func TestOnlyTheProgramResumesARunWithGoValues(t *testing.T) {
	whole := Must(synthlik.RunConfig(t.Context(), smallSpec(nil), synthlik.Options{Likelihood: ownChain()}))

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var made atomic.Int64
	interrupted := twoLognormals
	interrupted.Draw = func(theta []float64, rng *rand.Rand) ([]float64, error) {
		if made.Add(1) == whole.Simulations-2500 { // while the draws are being kept
			cancel()
		}
		return twoLognormals.Draw(theta, rng)
	}
	out := filepath.Join(t.TempDir(), "run")
	_, err := synthlik.RunConfig(ctx, smallSpec(nil), synthlik.Options{Simulator: interrupted, Likelihood: ownChain(), Out: out})
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("the run was not interrupted: %v", err)
	}
	report := func() {
		if status, output := execute("report", out); status != 0 {
			t.Errorf("report fails: %s", output)
		}
	}
	report()
	config := filepath.Join(out, "config.yaml")
	Mentions(t, string(Must(os.ReadFile(config))), "only that program can", "[go-value-1, go-value-2]", "input/observed.csv")
	_, output := execute("run", config, "--out", out, "--resume")
	Mentions(t, output, "likelihood.marginal.transforms[0]: go-value-1 stands for a transform that a Go program gave")

	other := smallSpec(map[string]any{"observed": map[string]any{"summaries": []float64{1, 2}}})
	_, err = synthlik.RunConfig(t.Context(), other, synthlik.Options{Likelihood: ownChain(), Out: out, Resume: true})
	Mentions(t, err.Error(), "the observed data in the config has changed")

	resumed := Must(synthlik.RunConfig(t.Context(), smallSpec(nil), synthlik.Options{Likelihood: ownChain(), Out: out, Resume: true}))
	requireSameDraws(t, resumed, whole)
	report()
}

func TestTheCommandResumesARunFromMemory(t *testing.T) {
	out := filepath.Join(t.TempDir(), "run")
	Must(synthlik.RunConfig(t.Context(), smallSpec(nil), synthlik.Options{Out: out}))
	_, output := execute("run", filepath.Join(out, "config.yaml"), "--out", out, "--resume")
	Mentions(t, output, "a Go program gave this run's simulator as a value")

	// With registered parts alone, the run stands by itself.
	core.Register(core.Simulators, "two-lognormals", "for tests", struct{}{},
		func(struct{}) (core.Simulator, error) { return twoLognormals, nil })
	out = filepath.Join(t.TempDir(), "run")
	likelihood := likelihoods.Semiparametric(marginals.TKDE(transforms.HPT()), nil)
	Must(synthlik.RunConfig(t.Context(), smallSpec(map[string]any{"simulator": "two-lognormals"}), synthlik.Options{Likelihood: likelihood, Out: out}))
	if status, output := execute("run", filepath.Join(out, "config.yaml"), "--out", out, "--resume"); status != 0 {
		t.Error(output)
	}
}

func TestBadInputInMemory(t *testing.T) {
	observed := func(spec map[string]any) map[string]any { return map[string]any{"observed": spec} }
	summaries := func(value any) map[string]any { return observed(map[string]any{"summaries": value}) }
	for want, changes := range map[string]map[string]any{
		"observed.summaries: the config gives 3 summaries, but a simulation has 2": summaries([]float64{1, 2, 3}),
		"observed.summaries: the observed value of summary b is missing":           summaries([]float64{1, math.NaN()}),
		"observed.summaries: has a list or a row with no numbers":                  summaries([]float64(nil)),
		"observed.summaries: has several rows":                                     summaries([][]float64{{1, 2}, {3, 4}}),
		"observed.summaries: want a file's name, a []float64":                      summaries(map[string]float64{"a": 1, "b": 2}),
		`observed.summaries: want a number; got "x"`:                               summaries([]any{1, "x"}),
		"observed.data: row 2 has 1 values":                                        observed(map[string]any{"data": [][]float64{{1, 2}, {3}}}),
		"observed.columns has 1 names":                                             observed(map[string]any{"data": [][]int{{1, 2}}, "columns": []string{"a"}}),
		"observed: has both":                                                       observed(map[string]any{"data": []int{1}, "summaries": []int{1}}),
		"observed: is required":                                                    observed(map[string]any{}),
		"samplr: unknown key":                                                      {"samplr": "emulator"},
		"simulator: is required":                                                   {"simulator": nil},
		"simulator: is a nil sdk.Func":                                             {"simulator": sdk.Func(nil)},
		"got a Go value of type func() []float64":                                  {"simulator": func() []float64 { return nil }},
		"likelihood.marginal: want the name of a marginal":                         {"likelihood": map[string]any{"marginal": transforms.HPT()}},
		"has a Prepare method":                                                     {"likelihood": Part(core.Likelihoods, "gaussian").Value},
		"sampler: cannot be or hold a Go value":                                    {"sampler": Part(core.Samplers, "metropolis").Value},
	} {
		_, err := synthlik.RunConfig(t.Context(), smallSpec(changes), synthlik.Options{})
		if _, isInput := errors.AsType[*core.InputError](err); !isInput {
			t.Errorf("got %v, want an input error with %q", err, want)
			continue
		}
		Mentions(t, err.Error(), want)
	}
	if _, err := synthlik.RunConfig(t.Context(), nil, synthlik.Options{}); err == nil {
		t.Error("a nil config runs")
	}
}
