package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
)

// listCommand holds the flags of `synthlik list`.
type listCommand struct {
	app      *app
	kinds    []string
	markdown bool
}

func (a *app) listCommand() *cobra.Command {
	cmd := &listCommand{app: a}
	c := a.command(usage{
		use:   "list [KIND]",
		short: "List the registered parts, with their options and defaults",
		examples: []string{
			"synthlik list",
			"synthlik list transform",
		},
	}, cmd.run)
	for _, kind := range config.Kinds() {
		cmd.kinds = append(cmd.kinds, kind.Name)
	}
	c.ValidArgs = cmd.kinds
	c.Flags().BoolVar(&cmd.markdown, "markdown", false, "print Markdown tables")
	return c
}

func (cmd *listCommand) run(_ context.Context, args []string) error {
	kinds := config.Kinds()
	if len(args) == 1 {
		i := slices.Index(cmd.kinds, strings.TrimSuffix(args[0], "s"))
		if i < 0 {
			return core.Invalid("", "unknown kind %q; %s", args[0], core.Suggest(args[0], cmd.kinds))
		}
		kinds = kinds[i : i+1]
	}
	var text strings.Builder
	for _, kind := range kinds {
		if cmd.markdown {
			writeMarkdown(&text, kind)
		} else {
			writePlain(&text, kind)
		}
	}
	_, err := fmt.Fprintln(cmd.app.stdout, strings.TrimSpace(text.String()))
	return err
}

func writePlain(text *strings.Builder, kind config.Kind) {
	fmt.Fprintf(text, "\n%s\n", strings.ToUpper(kind.Name))
	for _, entry := range kind.Entries {
		fmt.Fprintf(text, "  %s: %s\n", entry.Name, entry.Doc)
		for _, o := range entry.Options {
			fmt.Fprintf(text, "      %s = %s (%s): %s\n", o.Key, defaultOf(o), valuesOf(o), o.Doc)
		}
	}
}

func writeMarkdown(text *strings.Builder, kind config.Kind) {
	fmt.Fprintf(text, "\n## %s\n", strings.ToUpper(kind.Name[:1])+kind.Name[1:])
	for _, entry := range kind.Entries {
		fmt.Fprintf(text, "\n**`%s`**: %s.\n", entry.Name, entry.Doc)
		if len(entry.Options) > 0 {
			text.WriteString("\n| Option | Default | Values | Meaning |\n|---|---|---|---|\n")
		}
		for _, o := range entry.Options {
			fmt.Fprintf(text, "| `%s` | %s | %s | %s |\n", o.Key, defaultOf(o), valuesOf(o), o.Doc)
		}
	}
}

func defaultOf(o core.Option) string {
	switch {
	case o.Required:
		return "required"
	case o.Default == nil:
		return "none"
	}
	return fmt.Sprint(o.Default)
}

func valuesOf(o core.Option) string {
	text := o.Type
	switch {
	case len(o.Choices) > 0:
		text = strings.Join(o.Choices, ", ")
	case o.Part != "":
		text = "a " + o.Part
	case o.Item != nil && o.Item.Fields != nil:
		var keys []string
		for _, field := range o.Item.Fields {
			keys = append(keys, field.Key)
		}
		text = "list of {" + strings.Join(keys, ", ") + "}"
	case o.Item != nil && o.Item.Part != "":
		text = "list of " + o.Item.Part + "s"
	case o.Range != "":
		text += " in " + o.Range
	}
	if o.Auto {
		text += ", or auto"
	}
	return text
}

func (a *app) schemaCommand() *cobra.Command {
	help := usage{
		use:      "schema",
		short:    "Print a JSON Schema for configs, for editors",
		examples: []string{"synthlik schema > synthlik.schema.json"},
	}
	return a.command(help, func(context.Context, []string) error {
		encoder := json.NewEncoder(a.stdout)
		encoder.SetIndent("", " ")
		encoder.SetEscapeHTML(false)
		return encoder.Encode(config.Schema())
	})
}
