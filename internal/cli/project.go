package cli

import (
	"bytes"
	"embed"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/synthlik/synthlik/core"
)

//go:embed templates
var templates embed.FS

const module = "github.com/synthlik/synthlik"

// helpers are the assets that a project in each language needs, and where they go.
var helpers = map[string]map[string]string{
	"python": {"sdk/python/synthlik": "synthlik"},
	"r":      {"sdk/r": "."},
	"shell":  {},
	"go":     {"core": "synthlik/core", "sdk": "synthlik/sdk", "internal/wire": "synthlik/internal/wire"},
}

// A project is files by their slash-separated paths.
type project map[string][]byte

// add takes the files directly in one folder.
func (p project) add(from fs.FS, folder, to string) error {
	entries, err := fs.ReadDir(from, folder)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		name := entry.Name()
		if entry.IsDir() || strings.HasSuffix(name, "_test.go") {
			continue
		}
		content, err := fs.ReadFile(from, path.Join(folder, name))
		if err != nil {
			return err
		}
		p[path.Join(to, strings.TrimSuffix(name, ".tmpl"))] = content
	}
	return nil
}

// addTemplate takes a language's model, its helpers, and a config for it.
func (p project) addTemplate(assets fs.FS, language string) error {
	for _, folder := range []string{"templates/common", "templates/" + language} {
		if err := p.add(templates, folder, "."); err != nil {
			return err
		}
	}
	p["config.yaml"] = append(p["simulator.yaml"], p["config.yaml"]...)
	delete(p, "simulator.yaml")
	return p.addHelpers(assets, language)
}

// addExample takes an example, with the helpers if its model is in Python.
func (p project) addExample(assets fs.FS, name string) error {
	if err := p.add(assets, "examples/"+name, "."); err != nil {
		return err
	}
	if p["model.py"] == nil {
		return nil
	}
	return p.addHelpers(assets, "python")
}

func (p project) addHelpers(assets fs.FS, language string) error {
	for from, to := range helpers[language] {
		if err := p.add(assets, from, to); err != nil {
			return err
		}
	}
	if language == "go" {
		return p.addGoModule(assets)
	}
	return nil
}

// addGoModule gives the project this build's own requirements, so that it compiles with no `go mod tidy`.
func (p project) addGoModule(assets fs.FS) error {
	if err := p.add(assets, ".", "synthlik"); err != nil {
		return err
	}
	renamed := bytes.Replace(p["synthlik/go.mod"], []byte(module), []byte("model"), 1)
	p["go.mod"] = fmt.Appendf(renamed, "\nrequire %s v0.0.0\n\nreplace %[1]s => ./synthlik\n", module)
	p["go.sum"] = p["synthlik/go.sum"]
	return nil
}

// write writes every file, or none if one is there already.
func (p project) write(dir string) error {
	paths := slices.Sorted(maps.Keys(p))
	for _, name := range paths {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil {
			return core.Invalid("", "%s exists, and nothing was written; choose another folder", filepath.Join(dir, name))
		}
	}
	for _, name := range paths {
		target := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(target), 0o777); err != nil {
			return core.Under("", err)
		}
		if err := os.WriteFile(target, p[name], 0o666); err != nil {
			return core.Under("", err)
		}
	}
	return nil
}
