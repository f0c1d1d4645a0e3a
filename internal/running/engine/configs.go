package engine

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strconv"

	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/table"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/fitmodel"
	"github.com/synthlik/synthlik/internal/version"
)

// A data file up to this size is copied into the run, so that the run stands alone.
const maxCopy = 16 << 20

// copyOf returns the name, within the run directory, of its copy of the config's data file at place i.
// The files of a list may have one name, so each has a numbered folder.
func copyOf(c *config.Config, i int) string {
	name := filepath.Base(c.Observed.Files()[i])
	if c.Observed.DataList == nil {
		return filepath.Join(rundir.InputFolder, name)
	}
	return filepath.Join(rundir.InputFolder, "data", strconv.Itoa(i+1), name)
}

// A table of simulations is copied whatever its size. It has its own folder, since it may have the data file's name.
func copyOfTable(path string) string {
	return filepath.Join(rundir.InputFolder, "simulations", filepath.Base(path))
}

func (r *run) copyInput(c *config.Config) error {
	limit := int64(maxCopy)
	if c.Observed.Temporary {
		limit = table.MaxBytes // the copy will be the only one
	}
	for i, path := range c.Observed.Files() {
		if err := r.copyData(path, copyOf(c, i), limit); err != nil {
			return err
		}
	}
	name := copyOfTable(c.Table.Path)
	if c.Table.Path == "" || r.dir.Has(name) {
		return nil
	}
	if err := os.MkdirAll(r.dir.File(filepath.Dir(name)), 0o777); err != nil {
		return err
	}
	return rundir.CopyFile(r.dir.File(name), c.Table.Path)
}

func (r *run) copyData(path, name string, limit int64) error {
	if r.dir.Has(name) {
		return nil
	}
	content, err := table.ReadFile(path, limit)
	if err != nil {
		return nil //nolint:nilerr // a file that is too large stays where it is
	}
	if err := os.MkdirAll(r.dir.File(filepath.Dir(name)), 0o777); err != nil {
		return err
	}
	return rundir.WriteFile(r.dir.File(name), content)
}

// withOwnInput returns the config with its model, its data and its table taken from the run's own copies, where there are any.
func (r *run) withOwnInput(c *config.Config) config.Config {
	if r.offered != nil {
		c = fitmodel.Serve(c, r.own)
	}
	own := *c
	own.Observed.MoveFiles(func(i int, path string) string { return r.preferCopy(path, copyOf(c, i)) })
	if table := own.Table.Path; table != "" {
		own.Table.Path = r.preferCopy(table, copyOfTable(table))
	}
	return own
}

// preferCopy returns the absolute path of the run's file of that name, or else the original.
func (r *run) preferCopy(original, name string) string {
	copied, err := rundir.RealPath(r.dir.File(name))
	if err != nil {
		return original
	}
	return copied
}

// encodeConfig returns a config as the checkpoint holds it.
func (r *run) encodeConfig(c *config.Config) (json.RawMessage, error) {
	return json.Marshal(r.withOwnInput(c).Tree(r.dir.Path))
}

// decodeConfig takes from values the parts that a stored config only stands for.
func decodeConfig(stored json.RawMessage, dir string, values config.GoValues) (*config.Config, error) {
	tree, err := config.ParseJSON(stored)
	if err != nil {
		return nil, err
	}
	tree["likelihood"] = values.Insert(tree["likelihood"])
	return config.FromTree(tree, dir)
}

// resolved returns the tuned config, with the keys that may change taken from the present one.
func (r *run) resolved() (*config.Config, error) {
	tuned, err := decodeConfig(r.checkpoint.Resolved, r.dir.Path, r.config.GoValues)
	if err != nil {
		return nil, err
	}
	return config.Continue(tuned, r.config)
}

// writeConfig writes config.yaml, with the sampler's options as they turned out unless those are nil.
func (r *run) writeConfig(c *config.Config, samplerOptions any) error {
	own := r.withOwnInput(c)
	if samplerOptions != nil {
		own.Sampler.Options = samplerOptions
	}
	comment := "Written by synthlik " + version.Number + ", with every default and automatic choice filled in."
	if len(c.GoValues) > 0 || c.SimulatorIsValue() {
		comment += "\nA Go program gave some of this run's parts as values, so only that program can repeat or resume it."
	}
	text, err := own.YAML(r.dir.Path, comment)
	if err != nil {
		return err
	}
	return rundir.WriteFile(r.dir.File(rundir.ConfigFile), text)
}
