package engine

import (
	"encoding/json"
	"os"
	"path/filepath"

	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/table"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/version"
)

// A data file up to this size is copied into the run, so that the run stands alone.
const maxCopy = 16 << 20

// copyOf returns the name, within the run directory, of its copy of a data file.
func copyOf(path string) string { return filepath.Join(rundir.InputFolder, filepath.Base(path)) }

func (r *run) copyInput(c *config.Config) error {
	path, _ := c.Observed.File()
	if r.dir.Has(copyOf(*path)) {
		return nil
	}
	content, err := table.ReadFile(*path, maxCopy)
	if err != nil {
		return nil //nolint:nilerr // a file that is too large stays where it is
	}
	if err := os.MkdirAll(r.dir.File(rundir.InputFolder), 0o777); err != nil {
		return err
	}
	return rundir.WriteFile(r.dir.File(copyOf(*path)), content)
}

// withOwnInput returns the config with its data taken from the run's own copy, if there is one.
func (r *run) withOwnInput(c *config.Config) config.Config {
	own := *c
	path, _ := own.Observed.File()
	absolute, _ := filepath.Abs(r.dir.File(copyOf(*path)))
	if copied, err := filepath.EvalSymlinks(absolute); err == nil {
		*path = copied
	}
	return own
}

// encodeConfig returns a config as the checkpoint holds it.
func (r *run) encodeConfig(c *config.Config) (json.RawMessage, error) {
	return json.Marshal(r.withOwnInput(c).Tree(r.dir.Path))
}

func decodeConfig(stored json.RawMessage, dir string) (*config.Config, error) {
	tree, err := config.ParseJSON(stored)
	if err != nil {
		return nil, err
	}
	return config.FromTree(tree, dir)
}

// resolved returns the tuned config, with the keys that may change taken from the present one.
func (r *run) resolved(present *config.Config) (*config.Config, error) {
	tuned, err := decodeConfig(r.checkpoint.Resolved, r.dir.Path)
	if err != nil {
		return nil, err
	}
	return config.Continue(tuned, present)
}

// writeConfig writes config.yaml, with the sampler's options as they turned out unless those are nil.
func (r *run) writeConfig(c *config.Config, samplerOptions any) error {
	own := r.withOwnInput(c)
	if samplerOptions != nil {
		own.Sampler.Options = samplerOptions
	}
	comment := "Written by synthlik " + version.Number + ", with every default and automatic choice filled in."
	text, err := own.YAML(r.dir.Path, comment)
	if err != nil {
		return err
	}
	return rundir.WriteFile(r.dir.File(rundir.ConfigFile), text)
}
