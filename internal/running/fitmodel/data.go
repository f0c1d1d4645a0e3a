package fitmodel

import (
	"context"
	"os"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/replay"
)

// SameData reports whether the data of the offered model, whose config is c, are those of a run's own.
// Equal data may be saved as other bytes. So if the files differ, the offered model summarises both.
func SameData(ctx context.Context, c *config.Config, own, offered *rundir.Model) (bool, error) {
	_, names, err := offered.Files()
	if err != nil {
		return false, err
	}
	sameBytes := true
	for _, name := range names {
		old, err := os.ReadFile(own.File(name))
		if err != nil {
			return false, nil //nolint:nilerr // the run has no such data set
		}
		now, err := os.ReadFile(offered.File(name))
		if err != nil {
			return false, err
		}
		sameBytes = sameBytes && slices.Equal(old, now)
	}
	if sameBytes {
		return true, nil
	}

	var summaries [2]replay.Record
	for i, holder := range []*rundir.Model{offered, own} {
		p, err := problem.Open(ctx, Serve(WithData(c, offered, holder), offered), problem.Options{Workers: 1, TrustObserved: true})
		if err != nil && holder == own {
			return false, context.Cause(ctx) // the model suits the new data, and not the old
		}
		if err != nil {
			return false, err
		}
		summaries[i].Gave = core.Batch{Data: p.Observation.Values}
		p.Close()
	}
	return replay.Identical(summaries[0], summaries[1]), nil
}
