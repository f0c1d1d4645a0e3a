package config_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/synthlik/synthlik/core"
	_ "github.com/synthlik/synthlik/internal/builtin"
	"github.com/synthlik/synthlik/internal/input/chain"
	"github.com/synthlik/synthlik/internal/input/config"
	. "github.com/synthlik/synthlik/internal/testkit"
)

func TestAFaultyPriorIsKeptForWhoeverAsks(t *testing.T) {
	c := Must(config.Load(WriteFile(t, t.TempDir(), "c.yaml", "parameters: [{name: a, prior: 'normal(0, -1)'}]")))
	_, priorErr := c.Prior()
	_, planErr := c.Plan()
	for _, err := range []error{priorErr, planErr} {
		if fault, ok := errors.AsType[*core.InputError](err); !ok || fault.Key != "parameters[0].prior" {
			t.Errorf("got %v, want a fault in the prior", err)
		}
	}
}

func chainsOf(t *testing.T, likelihood string) ([]chain.Chain, error) {
	path := WriteFile(t, t.TempDir(), "c.yaml", "parameters: [{name: a, prior: 'normal(0, 1)'}]")
	c := Must(config.Load(path, "sampler=emulator", "likelihood="+likelihood))
	if _, err := c.Plan(); err != nil {
		return nil, err
	}
	return c.Chains([]string{"x", "y"})
}

func TestTransformsAreHonoured(t *testing.T) {
	for likelihood, want := range map[string]string{
		"semiparametric": "auto auto",
		"{simulations: auto, marginal: {name: auto, pilot: 3000}}":                            "auto auto",
		"{marginal: tkde, overrides: [{summaries: [1], marginal: auto}]}":                     "auto [hpt]",
		"{marginal: {name: tkde, transforms: []}}":                                            "[] []",
		"{overrides: [{summaries: [x], marginal: {name: tkde, transforms: [johnson, hpt]}}]}": "[johnson hpt] auto",
	} {
		var got []any
		for _, given := range Must(chainsOf(t, likelihood)) {
			names := []string{}
			for _, transform := range given.Transforms {
				names = append(names, transform.Name)
			}
			if given.Given {
				got = append(got, names)
			} else {
				got = append(got, "auto")
			}
		}
		if fmt.Sprintf("%v %v", got...) != want {
			t.Errorf("%s gives %v, want %s", likelihood, got, want)
		}
	}
}

func TestOtherLikelihoodSettingsAreRefused(t *testing.T) {
	for likelihood, key := range map[string]string{
		"robust":                                          "name",
		"{simulations: 100}":                              "simulations",
		"{marginal: kde}":                                 "marginal",
		"{marginal: {pilot: 100}}":                        "marginal.pilot",
		"{marginal: {name: tkde, adjust: 2}}":             "marginal.adjust",
		"{marginal: {name: tkde, bandwidth: 0.1}}":        "marginal.bandwidth",
		"{dependence: {whitening: pca}}":                  "dependence.whitening",
		"{dependence: t-copula}":                          "dependence",
		"{dependence: {pilot: 100}}":                      "dependence.pilot",
		"{match: all}":                                    "match",
		"{pilot_at: [0]}":                                 "pilot_at",
		"{dependence: {shrinkage: warton}}":               "dependence.shrinkage",
		"{overrides: [{summaries: [x], marginal: kde}]}":  "overrides[0].marginal",
		"{overrides: [{summaries: [z], marginal: tkde}]}": "overrides[0].summaries[0]",
		"{overrides: [{summaries: [x], marginal: tkde}, {summaries: [1], marginal: auto}]}": "overrides[1].summaries",
	} {
		_, err := chainsOf(t, likelihood)
		if fault, ok := errors.AsType[*core.InputError](err); !ok || fault.Key != "likelihood."+key {
			t.Errorf("%s gives %v, want a fault in %s", likelihood, err, key)
		}
	}
}
