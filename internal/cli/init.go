package cli

import (
	"bytes"
	"cmp"
	"context"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/output/shell"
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
	for _, entry := range entries {
		if name := entry.Name(); !entry.IsDir() && !strings.HasSuffix(name, "_test.go") && err == nil {
			p[path.Join(to, strings.TrimSuffix(name, ".tmpl"))], err = fs.ReadFile(from, path.Join(folder, name))
		}
	}
	return err
}

func (a *app) initCommand() *cobra.Command {
	var language, example string
	languages := slices.Sorted(maps.Keys(helpers))
	var examples []string
	entries, _ := fs.ReadDir(a.assets, "examples") // they are embedded
	for _, entry := range entries {
		examples = append(examples, entry.Name())
	}
	c := a.command("init DIR", "Write a working project to start from", "synthlik init mymodel --lang python\nsynthlik init demo --example ma2",
		func(_ context.Context, args []string) (err error) {
			files, language := project{}, strings.ToLower(language)
			switch {
			case slices.Contains(examples, example):
				err = files.add(a.assets, "examples/"+example, ".")
			case example != "":
				err = core.Invalid("--example", "unknown example %q; %s", example, core.Suggest(example, examples))
			case slices.Contains(languages, language):
				err = files.addTemplate(a.assets, language)
			default:
				err = core.Invalid("--lang", "unknown language %q; %s", language, core.Suggest(language, languages))
			}
			if err == nil {
				err = files.write(args[0])
			}
			if err != nil {
				return err
			}
			steps := []string{shell.CommandLine("cd", args[0]), "synthlik check config.yaml", "synthlik run config.yaml --out run"}
			if files["requirements.txt"] != nil {
				steps = slices.Insert(steps, 1, "python3 -m pip install -r requirements.txt")
			}
			_, err = fmt.Fprintf(a.stdout, "Wrote %s. Next:\n  %s\n", filepath.Join(args[0], "config.yaml"), strings.Join(steps, "\n  "))
			return err
		})
	c.Flags().StringVar(&language, "lang", "", "a simulator of your own, in "+strings.Join(languages, ", "))
	c.Flags().StringVar(&example, "example", "", "a built-in model: "+strings.Join(examples, ", "))
	c.MarkFlagsOneRequired("lang", "example")
	c.MarkFlagsMutuallyExclusive("lang", "example")
	_ = c.RegisterFlagCompletionFunc("lang", cobra.FixedCompletions(languages, cobra.ShellCompDirectiveNoFileComp))
	_ = c.RegisterFlagCompletionFunc("example", cobra.FixedCompletions(examples, cobra.ShellCompDirectiveNoFileComp))
	return c
}

func (p project) addTemplate(assets fs.FS, language string) error {
	err := errors.Join(p.add(templates, "templates/common", "."), p.add(templates, "templates/"+language, "."))
	p["config.yaml"] = append(p["simulator.yaml"], p["config.yaml"]...)
	delete(p, "simulator.yaml")
	for from, to := range helpers[language] {
		err = errors.Join(err, p.add(assets, from, to))
	}
	if language != "go" {
		return err
	}
	// The project takes this build's own requirements, so that it compiles with no `go mod tidy`.
	err = errors.Join(err, p.add(assets, ".", "synthlik"))
	p["go.sum"] = p["synthlik/go.sum"]
	p["go.mod"] = fmt.Appendf(bytes.Replace(p["synthlik/go.mod"], []byte(module), []byte("model"), 1), "\nrequire %s v0.0.0\n\nreplace %[1]s => ./synthlik\n", module)
	return err
}

func (p project) write(dir string) error {
	paths := slices.Sorted(maps.Keys(p))
	for _, name := range paths {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil {
			return core.Invalid("", "%s exists, and nothing was written; choose another folder", filepath.Join(dir, name))
		}
	}
	for _, name := range paths {
		target := filepath.Join(dir, name)
		if err := cmp.Or(os.MkdirAll(filepath.Dir(target), 0o777), os.WriteFile(target, p[name], 0o666)); err != nil {
			return core.Under("", err)
		}
	}
	return nil
}
