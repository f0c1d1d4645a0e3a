// Package synthlik infers a simulator's parameters by Bayesian synthetic likelihood.
//
// [Run] samples the posterior of a config file from a Go program, which may supply its own
// simulator and likelihood. [RunConfig] does so for a config and data in memory.
// [Main] is the synthlik command, with whatever parts the program has registered in package core.
package synthlik

import (
	"context"
	"embed"
	"io"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/synthlik/synthlik/core"
	_ "github.com/synthlik/synthlik/internal/builtin" // registers the parts that a config may name
	"github.com/synthlik/synthlik/internal/cli"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/engine"
	"github.com/synthlik/synthlik/internal/running/problem"
)

// assets are what `synthlik init` copies, so that it needs no checkout.
//
//go:embed examples/ma2/*.yaml examples/mg1/*.yaml examples/svm/*.yaml examples/toad/*.yaml examples/*/observed.csv
//go:embed examples/ricker/*.yaml examples/ricker/*.py examples/ricker/*.txt
//go:embed examples/blowfly/*.yaml examples/blowfly/*.py examples/blowfly/*.txt
//go:embed sdk/r/synthlik.R sdk/python/synthlik/*.py sdk/python/synthlik/*.pyi sdk/python/synthlik/py.typed
//go:embed go.mod go.sum LICENSE core/*.go sdk/*.go internal/wire/*.go
var assets embed.FS

// Main runs the synthlik command on the program's arguments, and exits.
func Main() { os.Exit(Execute(os.Args[1:], os.Stdout, os.Stderr)) }

// Execute runs the synthlik command on args, and returns its exit status.
func Execute(args []string, stdout, stderr io.Writer) int {
	return cli.Run(append([]string{}, args...), assets, stdout, stderr)
}

// Options adjust a [Run] or a [RunConfig]. The zero value is ready to use.
type Options struct {
	Simulator core.Simulator // replaces the config's, which may then be left out
	Set       []string       // changes to the config, each "key.path=value"
	Out       string         // the run directory; if empty, nothing is kept on disk
	Resume    bool           // continue the run in Out, or start it if there is none
	Workers   int            // simulations to run at once; 0 is one per core
	Log       *slog.Logger   // receives notes and warnings; may be nil

	// Likelihood replaces the config's, whose simulations, block_size and pilot_at are kept.
	// It may be or hold unregistered values, unless they are a [core.Preparer].
	// Only a program that gives the same values again can then resume the run.
	Likelihood core.Likelihood
}

// A Result is a posterior.
type Result struct {
	Parameters    []Parameter
	Acceptance    float64
	Simulations   int64
	Warnings      []string
	Approximation string // if not empty, what the draws are from in place of the exact target

	// LogEvidence is the log marginal likelihood of the observed summaries. It and its standard error are NaN
	// if there is none. EvidenceNote then says why, and otherwise holds any warnings about it.
	LogEvidence, LogEvidenceSE float64
	EvidenceNote               string
}

// A Parameter is one parameter's posterior. A diagnostic that does not apply is NaN.
type Parameter struct {
	Name                   string
	Mean, SD               float64
	BulkESS, TailESS, Rhat float64
	Draws                  [][]float64 // by chain, evenly thinned if there are over 250,000 in all
}

// Run samples the posterior that a config file describes. A fault in the config or
// the data is a [*core.InputError]. If ctx is cancelled, the run in Out can be resumed.
func Run(ctx context.Context, configPath string, o Options) (*Result, error) {
	c, err := config.LoadWith(configPath, o.given())
	if err != nil {
		return nil, err
	}
	return run(ctx, c, o)
}

// RunConfig is [Run] for a config in memory, and gives the same draws. spec has the keys of a config
// file, with Go's own slices, maps and numbers, and is not changed. Its paths are relative to the working directory.
// A simulator, a likelihood or any part of one may be a Go value, in place of its name.
//
// Under "observed", numbers may stand in place of a file's name:
//
//	"summaries": []float64      one data set's summaries
//	"summaries": [][]float64    a row for each data set, with "independent": true
//	"data":      []float64      raw data in one column, for the simulator to summarise
//	"data":      [][]float64    raw data by rows
//	"data":      [][][]float64  several independent data sets
//
// "columns" then names the summaries, or the columns of the data.
func RunConfig(ctx context.Context, spec map[string]any, o Options) (*Result, error) {
	scratch, err := os.MkdirTemp("", "synthlik-observed-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	c, err := config.FromMemory(spec, o.given(), scratch)
	if err != nil {
		return nil, err
	}
	result, err := run(ctx, c, o)
	return result, c.Observed.HideTemporary(err)
}

func (o Options) given() config.Given {
	return config.Given{Simulator: o.Simulator, Likelihood: o.Likelihood, Settings: o.Set}
}

func run(ctx context.Context, c *config.Config, o Options) (_ *Result, err error) {
	if o.Out == "" {
		if o.Out, err = os.MkdirTemp("", "synthlik-"); err != nil {
			return nil, err
		}
		defer os.RemoveAll(o.Out)
	}
	summary, err := engine.Run(ctx, c, engine.Options{
		Problem: problem.Options{Workers: max(0, o.Workers), Log: o.Log},
		Out:     o.Out,
		Resume:  o.Resume,
	})
	if err != nil {
		return nil, err
	}
	draws, err := rundir.ReadDraws(filepath.Join(o.Out, rundir.DrawsFile), rundir.MaxDraws)
	if err != nil {
		return nil, err
	}
	return resultOf(summary, draws), nil
}

func resultOf(summary *rundir.Summary, draws *rundir.Draws) *Result {
	result := &Result{
		Acceptance:    summary.Acceptance,
		Simulations:   summary.Simulations,
		Warnings:      summary.Warnings,
		Approximation: summary.Approximation,
		LogEvidence:   math.NaN(),
		LogEvidenceSE: math.NaN(),
		EvidenceNote:  summary.Evidence.Absent,
	}
	if summary.LogEvidence != nil {
		result.LogEvidence, result.LogEvidenceSE = *summary.LogEvidence, *summary.LogEvidenceSE
		result.EvidenceNote = strings.Join(summary.Evidence.Warnings, " ")
	}
	for j, p := range summary.Parameters {
		result.Parameters = append(result.Parameters, Parameter{
			Name:    p.Name,
			Mean:    float64(p.Mean),
			SD:      float64(p.SD),
			BulkESS: float64(p.BulkESS),
			TailESS: float64(p.TailESS),
			Rhat:    float64(p.Rhat),
			Draws:   draws.Values[j],
		})
	}
	return result
}
