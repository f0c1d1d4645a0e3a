package problem

import (
	"cmp"
	"context"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/input/observed"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/running/preview"
)

// describe starts the simulator if it is needed, and sets the runner's width.
func (p *Problem) describe(ctx context.Context, raw *observed.Raw, o Options) (core.Description, error) {
	runner := p.Runner
	if o.NoSimulations && raw.Data == nil {
		runner.Simulator = nil // so that it is not closed
		runner.Width = len(o.Summaries)
		return core.Description{Summaries: o.Summaries}, nil
	}
	description, err := p.startSimulator(ctx, raw, o)
	if err != nil || runner.Width > 0 {
		return description, err
	}
	guess := len(description.Observed)
	if guess == 0 {
		guess = observed.Width(p.Config)
	}
	labels := observed.Labels(p.Config)
	mustMatchNames := labels != nil && runner.Naming.Later.Load()
	switch {
	case o.Width > 0:
		runner.Width = o.Width
	case o.NoSimulations, o.TrustObserved && guess > 0 && !mustMatchNames:
		runner.Width = guess
	default:
		learnt, made, err := runner.LearnSummaries(ctx, o.Probe, guess)
		if err != nil {
			return core.Description{}, err
		}
		p.Ledger.Counts.Simulations += int64(made)
		if len(learnt) == runner.Width && p.areMeant(learnt, slices.Concat(labels, o.Summaries)) {
			description.Summaries = learnt
			return description, nil
		}
		if len(o.Summaries) == runner.Width && !names.Automatic(o.Summaries) && runner.Width > 1 {
			logging.Note(p.Log, "The simulator's summaries have no names, so they are matched by position to the table's "+
				names.Phrase("summary", "summaries", o.Summaries)+".")
		}
	}
	if len(o.Summaries) == runner.Width {
		description.Summaries = o.Summaries
	}
	return description, nil
}

// areMeant reports whether the names on a simulation are its author's. They may have come about by
// themselves: R carries a parameter's name through arithmetic, and numbers the columns of a data frame.
// Such names count only if the user's files, which have the names inFiles, use them too.
func (p *Problem) areMeant(learnt, inFiles []string) bool {
	if names.Check(learnt) != nil {
		return false
	}
	if slices.ContainsFunc(inFiles, func(name string) bool { return names.Find(name, learnt) >= 0 }) {
		return true
	}
	isNew := func(name string) bool { return !slices.Contains(p.Prior.All, name) }
	if p.Runner.Naming.InR.Load() && !slices.ContainsFunc(learnt, isNew) {
		return false
	}
	return len(inFiles) == 0 || !names.Automatic(learnt)
}

// startSimulator has the simulator summarise any raw data, and makes their digest that of what it was given.
func (p *Problem) startSimulator(ctx context.Context, raw *observed.Raw, o Options) (core.Description, error) {
	if raw.RObject && !o.NoSimulations {
		previews := &preview.Series{Path: raw.Data.Path, Log: p.Log}
		description, err := p.Runner.StartWithPreviews(ctx, raw.Data, previews, o.Probe)
		p.Ledger.Counts.Simulations += int64(previews.Made)
		return description, err
	}
	if raw.Table == nil && raw.Loose == nil {
		return p.Runner.Start(ctx, raw.Data)
	}
	previews := &preview.Series{Path: raw.Data.Path, Table: cmp.Or(raw.Table, raw.Loose), Loose: raw.Table == nil, Log: p.Log}
	var description core.Description
	var err error
	// A run from a table alone simulates only if it must, to match columns by name.
	tableOnly := o.NoSimulations && o.Width == 0
	if tableOnly && !previews.Loose && len(raw.Table.Columns)+len(raw.Table.Text) < 2 {
		description, err = p.Runner.Start(ctx, raw.Data)
	} else {
		description, err = p.Runner.StartWithPreviews(ctx, raw.Data, previews, o.Probe)
	}
	p.Ledger.Counts.Simulations += int64(previews.Made)
	switch {
	case previews.Frame != nil && previews.Loose:
		observed.Announce(raw.Loose, p.Log)
	case previews.Loose && err == nil && p.Config.Observed.Columns != nil:
		return description, core.Under("observed.data", raw.Data.Err) // the chosen columns never reached it
	case previews.Loose:
		return description, err
	case previews.Frame == nil:
		observed.AnnounceText(raw.Table, raw.Data.Path, p.Log)
		return description, err
	}
	var numbers [][]float64
	var text [][]string
	for _, column := range previews.Frame {
		if column.Text != nil {
			text = append(text, column.Text)
		} else {
			numbers = append(numbers, column.Values)
		}
	}
	// Only what the simulator was given counts, so the file's own order of columns is free.
	*raw = observed.Raw{Data: raw.Data, Digest: observed.DigestFrame(numbers, text)}
	return description, err
}

// settleOrder holds the simulator to the order of the observation's summaries, and says if that is only their position.
func (p *Problem) settleOrder(o Options) {
	if note := p.Observation.PositionNote(); note != "" && !o.laterFile {
		logging.Note(p.Log, note)
	}
	if o.TrustObserved && names.Automatic(p.Observation.All) {
		return // no simulation has shown the names, and the first will fix their order
	}
	p.Runner.Naming.KeepOrder(p.Observation.All)
}
