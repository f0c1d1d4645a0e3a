package engine

import (
	"context"
	"path/filepath"

	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/edits"
	"github.com/synthlik/synthlik/internal/running/fitmodel"
	"github.com/synthlik/synthlik/internal/running/problem"
)

// beginModel records the digests of a new run's model. If fit offers it, the run takes a copy, and uses that.
func (r *run) beginModel(resume bool) (err error) {
	if r.offered != nil {
		own := *r.offered
		if own.Path, err = rundir.RealPath(r.dir.Path); err != nil {
			return err
		}
		own.Path = filepath.Join(own.Path, rundir.ModelFolder)
		r.config = fitmodel.Serve(fitmodel.WithData(r.config, r.offered, &own), &own)
		r.config.Path = own.File(rundir.ConfigFile)
		text, err := r.config.YAML(own.Path, "The config that the run began with.")
		if err != nil {
			return err
		}
		if err := r.dir.Install(r.offered, text, resume); err != nil {
			return err
		}
		r.offered = nil
	}
	r.checkpoint.Sources = edits.SourcesOf(r.dir.Path, r.config)
	return nil
}

// findModel finds the model that fit saved with a run which is being resumed, if it did.
func (r *run) findModel() error {
	r.own = fitmodel.Own(r.dir.Path, r.config)
	switch {
	case r.offered == nil:
		r.config = fitmodel.AfterMove(r.dir.Path, r.config)
	case r.own == nil:
		return notice.New("folder-holds-other-run", "this language's fit did not make the run in %s", r.dir.Path).At("--out").
			Advise("resume it with the command that did").Refusal()
	}
	return nil
}

// compareModel refuses a resume whose model is seen to differ from the run's. It changes nothing.
func (r *run) compareModel(ctx context.Context, o problem.Options, finished bool) (err error) {
	if r.offered != nil {
		same, err := fitmodel.SameData(ctx, r.config, r.own, r.offered)
		if err != nil {
			return err
		}
		if !same {
			return refuse("the observed data has changed")
		}
		r.config = fitmodel.WithData(r.config, r.offered, r.own)
		r.config.Path = rundir.ConfigOf(r.dir.Path) // which will outlast the offer
	}
	r.edits, err = edits.NewCheck(r.dir.Path, &r.checkpoint, r.config, r.offered).Apart(ctx, o, finished)
	if r.edits.Differs {
		return errSimulatorChanged
	}
	return err
}

// acceptModel saves a run that has passed every check. A resumed one keeps its
// present model, which may have been mended where the old one failed.
func (r *run) acceptModel() error {
	if !r.fresh {
		r.checkpoint.Sources = r.edits.Sources
		r.checkpoint.Warn(r.edits.Warnings...)
	}
	// The warning comes first, since after a kill it could not be given again without the old model.
	if err := r.save(); err != nil || r.offered == nil {
		return err
	}
	return r.own.Replace(r.offered)
}
