package likelihoods_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/dependence"
	"github.com/synthlik/synthlik/internal/testkit"
	"github.com/synthlik/synthlik/likelihoods"
	"github.com/synthlik/synthlik/marginals"
	"github.com/synthlik/synthlik/sdk/conformance"
	"github.com/synthlik/synthlik/transforms"
)

// unregistered hides all but the Fit of a transform.
type unregistered struct{ core.Transform }

// lognormalPilot has two summaries, of which the second is ten times as large.
func lognormalPilot() core.Pilot {
	rng := rand.New(rand.NewPCG(1, 1))
	sims := core.NewBatch(300, 2)
	for i := range sims.Rows {
		copy(sims.Row(i), []float64{math.Exp(rng.NormFloat64()), 10 * math.Exp(rng.NormFloat64())})
	}
	return core.Pilot{Names: []string{"a", "b"}, Observed: []float64{2, 5}, Sims: sims, Size: sims.Rows}
}

// estimates returns a likelihood's estimate as it is, once prepared, and prepared again.
func estimates(t *testing.T, likelihood core.Likelihood) (values []float64) {
	pilot := lognormalPilot()
	part := core.Part[core.Likelihood]{Value: likelihood}
	for range 3 {
		values = append(values, testkit.Must(part.Value.Estimate(t.Context(), pilot.Sims, pilot.Observed)))
		part = testkit.Must(part.Prepare(t.Context(), pilot))
	}
	return values
}

func TestConstructorsGiveWhatAConfigDoes(t *testing.T) {
	chain := marginals.TKDE(unregistered{transforms.Johnson()}, transforms.HPT())
	for spec, likelihood := range map[string]core.Likelihood{
		"gaussian":                              likelihoods.Gaussian(),
		"semiparametric":                        likelihoods.Semiparametric(nil, nil),
		"{name: semiparametric}":                likelihoods.Semiparametric(marginals.Auto(), dependence.GaussianCopula()),
		"{name: semiparametric, marginal: kde}": likelihoods.Semiparametric(marginals.TKDE(), nil),
		"{name: semiparametric, marginal: {name: tkde, transforms: [johnson, hpt]}}": likelihoods.Semiparametric(chain, nil),
	} {
		got, want := estimates(t, likelihood), estimates(t, testkit.Part(core.Likelihoods, spec).Value)
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, want %v", spec, got, want)
		}
	}
}

// fixedScale is a normal marginal that takes its SD from the pilot, and records it in no options.
type fixedScale struct{ sd float64 }

func (fixedScale) Needs() core.Needs { return core.Needs{Simulations: 100} }

func (fixedScale) Prepare(_ context.Context, pilot core.Pilot) (core.Part[core.Marginal], error) {
	return core.Part[core.Marginal]{Value: settledScale{sd: pilot.Observed[0]}}, nil
}

func (m fixedScale) Fit([]float64, float64, core.Density) (core.Density, error) {
	return settledScale(m), nil
}

type settledScale struct{ sd float64 }

func (m settledScale) Fit([]float64, float64, core.Density) (core.Density, error) { return m, nil }

func (m settledScale) At(x float64) (logPDF, score float64) {
	return -x*x/m.sd/m.sd/2 - math.Log(m.sd), x / m.sd
}

func TestPreparedGoValuesStayApart(t *testing.T) {
	got := estimates(t, likelihoods.Semiparametric(fixedScale{sd: 1}, nil))
	if !testkit.Differ(got[0], got[1]) || got[1] != got[2] {
		t.Errorf("the estimates are %v; preparing should change it once", got)
	}
}

func TestConstructedPartsConform(t *testing.T) {
	err := errors.Join(
		conformance.Transform(transforms.HPT()),
		conformance.Transform(transforms.Johnson()),
		conformance.Marginal(marginals.KDE()),
		conformance.Marginal(marginals.TKDE(unregistered{transforms.HPT()})),
		conformance.Marginal(marginals.Auto(), lognormalPilot().Sims.Column(nil, 0)),
		conformance.Dependence(dependence.GaussianCopula),
	)
	if err != nil {
		t.Error(err)
	}
}

func TestAConstructedLikelihoodChecksItsArguments(t *testing.T) {
	sims := lognormalPilot().Sims
	few, invalid := sims.Slice(0, 2), lognormalPilot().Sims
	invalid.Data[7] = math.NaN()
	for _, c := range []struct {
		sims     *core.Batch
		observed []float64
		want     string
	}{
		{sims: nil, observed: []float64{1, 1}, want: "core.NewBatch"},
		{sims: sims, observed: []float64{1, 1, 1}, want: "observed: has 3 summaries, but a simulation has 2"},
		{sims: &few, observed: []float64{1, 1}, want: "give at least 3"},
		{sims: invalid, observed: []float64{1, 1}, want: "sims: holds NaN"},
		{sims: sims, observed: []float64{1, math.Inf(1)}, want: "observed: holds NaN or Inf"},
	} {
		for _, likelihood := range []core.Likelihood{likelihoods.Gaussian(), likelihoods.Semiparametric(nil, nil)} {
			_, err := likelihood.Estimate(t.Context(), c.sims, c.observed)
			if err == nil {
				t.Fatalf("there is no error, want %q", c.want)
			}
			testkit.Mentions(t, err.Error(), c.want)
		}
	}
}
