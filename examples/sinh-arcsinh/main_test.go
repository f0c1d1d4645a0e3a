package main

import (
	"testing"

	"github.com/synthlik/synthlik"
	"github.com/synthlik/synthlik/sdk/conformance"
)

func TestConformance(t *testing.T) {
	if err := conformance.Transform(sinhArcsinh); err != nil {
		t.Fatal(err)
	}
}

func TestConfigNamesIt(t *testing.T) {
	result, err := synthlik.Run(t.Context(), "config.yaml", synthlik.Options{Set: []string{"sampler.iterations=40"}})
	if err != nil {
		t.Fatal(err)
	}
	if result.Acceptance == 0 {
		t.Error("no proposal was accepted")
	}
}
