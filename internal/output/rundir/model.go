package rundir

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
)

// SessionFile is what fit recorded of the session that saved a model. R's older models have none.
const SessionFile = "session.json"

// A Model is a folder in which fit, in Python or R, has saved a model with its data and its config.
type Model struct {
	Path   string // a [RealPath], as a config's paths are
	Worker string // the name of the script that serves it
	Packed string // the name of the file that holds its functions
}

// FindModel returns nil if fit did not write the folder, which may be the user's own.
func FindModel(path string) *Model {
	path, err := RealPath(path)
	if err != nil {
		return nil
	}
	for _, m := range []*Model{{path, "worker.py", "model.pkl"}, {path, "worker.R", "model.rds"}} {
		if exists(m.File(m.Worker)) && exists(m.File(m.Packed)) {
			return m
		}
	}
	return nil
}

// RealPath returns the absolute path of something that exists, with no links in it.
func RealPath(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(path)
}

// ConfigOf returns the config that resumes a run of fit's. The run writes its own only once it has made its choices.
func ConfigOf(dir string) string {
	if own := filepath.Join(dir, ConfigFile); exists(own) {
		return own
	}
	return filepath.Join(dir, ModelFolder, ConfigFile)
}

// ModelOf returns the model that a run directory holds, or nil.
func ModelOf(dir string) *Model { return FindModel(filepath.Join(dir, ModelFolder)) }

// File returns the path of one of the model's files.
func (m *Model) File(name string) string { return filepath.Join(m.Path, name) }

// Files returns the names of those that make up the model, and of those that hold its data.
func (m *Model) Files() (code, data []string, err error) {
	entries, err := os.ReadDir(m.Path)
	for _, entry := range entries {
		switch name := entry.Name(); name {
		case ConfigFile:
		case m.Worker, m.Packed, SessionFile, "synthlik.R":
			code = append(code, name)
		default:
			data = append(data, name)
		}
	}
	return code, data, err
}

// A model is put together here, and taken apart here, so that a kill leaves the whole of it or nothing.
const spareModel = "." + ModelFolder + ".synthlik-tmp"

// Install copies a model into a directory that holds no run yet. It is removed if the run is abandoned.
// With resume, it takes the place of one whose run was killed before it began.
func (d *Dir) Install(offered *Model, config []byte, resume bool) error {
	if d.Has(ModelFolder) && (!resume || ModelOf(d.Path) == nil) {
		return d.wouldOverwrite(ModelFolder)
	}
	d.newFiles = slices.Insert(d.newFiles, slices.Index(d.newFiles, CheckpointFile)+1, ModelFolder)
	code, data, err := offered.Files()
	spare := d.File(spareModel)
	if err := errors.Join(err, d.removeModel(), os.Mkdir(spare, 0o777)); err != nil {
		return explain(err)
	}
	if err := offered.copyTo(spare, slices.Concat(code, data)); err != nil {
		return err
	}
	if err := WriteFile(filepath.Join(spare, ConfigFile), config); err != nil {
		return err
	}
	return explain(rename(spare, d.File(ModelFolder)))
}

func (d *Dir) removeModel() error {
	spare := d.File(spareModel)
	if err := os.RemoveAll(spare); err != nil || !d.Has(ModelFolder) {
		return err
	}
	return errors.Join(rename(d.File(ModelFolder), spare), os.RemoveAll(spare))
}

// Replace gives the model another's code. Its data and its config stay.
func (m *Model) Replace(offered *Model) error {
	code, _, err := offered.Files()
	if err != nil {
		return err
	}
	return offered.copyTo(m.Path, code)
}

func (m *Model) copyTo(folder string, names []string) error {
	for _, name := range names {
		if err := CopyFile(filepath.Join(folder, name), m.File(name)); err != nil {
			return err
		}
	}
	return nil
}
