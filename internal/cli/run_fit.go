package cli

import (
	"cmp"
	"context"
	"path/filepath"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/output/shell"
	"github.com/synthlik/synthlik/internal/running/engine"
)

// withModelFlag is for the SDKs' fit alone. It says that the config is in a temporary folder, with
// a model for the run to keep. An empty --out then asks for a new folder under runsFolder.
const (
	withModelFlag = "with-model"
	runsFolder    = "synthlik-runs"
)

// A receipt is left in that temporary folder, unless there is no run to keep.
type receipt struct {
	Out    string `json:"out"`
	Resume string `json:"resume"` // the command line that continues the run
}

const receiptFile = "receipt.json"

// runForFit is [engine.Run] under withModelFlag.
func (cmd *runCommand) runForFit(ctx context.Context, c *config.Config, o engine.Options) (_ *rundir.Summary, err error) {
	if o.Model = rundir.FindModel(filepath.Dir(c.Path)); o.Model == nil {
		return nil, core.Invalid("--"+withModelFlag, "is for fit, and %s has none of its models beside it", c.Path)
	}
	if o.Out == "" {
		parent, _ := filepath.Abs(runsFolder) // with no working directory, the folder cannot be made either
		var tidy func()
		if o.Out, tidy, err = rundir.NewFolder(parent); err != nil {
			return nil, err
		}
		defer tidy()
		cmd.out = o.Out
	}
	summary, err := engine.Run(ctx, c, o)
	if _, absent := rundir.ReadCheckpoint(o.Out); absent != nil {
		return summary, err
	}
	line := shell.CommandLine("synthlik", "run", rundir.ConfigOf(o.Out), "--out", o.Out, "--resume")
	return summary, cmp.Or(err, rundir.WriteJSON(o.Model.File(receiptFile), receipt{Out: o.Out, Resume: line}))
}
