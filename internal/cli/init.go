package cli

import (
	"bytes"
	"context"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/output/shell"
)

// initCommand holds the flags of `synthlik init`.
type initCommand struct {
	app                 *app
	language, example   string
	languages, examples []string // the choices
}

func (a *app) initCommand() *cobra.Command {
	cmd := &initCommand{app: a}
	c := a.command(usage{
		use:   "init DIR",
		short: "Write a working project to start from",
		examples: []string{
			"synthlik init mymodel --lang python",
			"synthlik init demo --example ma2",
		},
	}, cmd.run)
	cmd.languages = slices.Sorted(maps.Keys(helpers))
	entries, _ := fs.ReadDir(a.assets, "examples") // they are embedded
	for _, entry := range entries {
		cmd.examples = append(cmd.examples, entry.Name())
	}
	c.Flags().StringVar(&cmd.language, "lang", "", "a simulator of your own, in "+strings.Join(cmd.languages, ", "))
	c.Flags().StringVar(&cmd.example, "example", "", "a worked example: "+strings.Join(cmd.examples, ", "))
	c.MarkFlagsOneRequired("lang", "example")
	c.MarkFlagsMutuallyExclusive("lang", "example")
	_ = c.RegisterFlagCompletionFunc("lang", cobra.FixedCompletions(cmd.languages, cobra.ShellCompDirectiveNoFileComp))
	_ = c.RegisterFlagCompletionFunc("example", cobra.FixedCompletions(cmd.examples, cobra.ShellCompDirectiveNoFileComp))
	return c
}

func (cmd *initCommand) run(_ context.Context, args []string) error {
	dir := args[0]
	files := project{}
	if err := cmd.gather(files); err != nil {
		return err
	}
	python := "python3"
	if runtime.GOOS == "windows" {
		python = "python" // python.org's installer and virtual environments have no python3 there
		files["config.yaml"] = bytes.ReplaceAll(files["config.yaml"], []byte("[python3,"), []byte("[python,"))
	}
	if err := files.write(dir); err != nil {
		return err
	}
	steps := []string{shell.CommandLine("cd", dir)}
	if files["requirements.txt"] != nil {
		steps = append(steps, python+" -m pip install -r requirements.txt")
	}
	steps = append(steps, "synthlik check config.yaml", "synthlik run config.yaml --out run")
	written := filepath.Join(dir, "config.yaml")
	_, err := fmt.Fprintf(cmd.app.stdout, "Wrote %s. Next:\n  %s\n", written, strings.Join(steps, "\n  "))
	return err
}

// gather adds the files of the example or the language that was asked for.
func (cmd *initCommand) gather(files project) error {
	if cmd.example != "" {
		if !slices.Contains(cmd.examples, cmd.example) {
			return core.Invalid("--example", "unknown example %q; %s", cmd.example, core.Suggest(cmd.example, cmd.examples))
		}
		return files.addExample(cmd.app.assets, cmd.example)
	}
	language := strings.ToLower(cmd.language)
	if !slices.Contains(cmd.languages, language) {
		return core.Invalid("--lang", "unknown language %q; %s", language, core.Suggest(language, cmd.languages))
	}
	return files.addTemplate(cmd.app.assets, language)
}
