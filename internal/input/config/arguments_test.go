package config_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/synthlik/synthlik/internal/input/config"
	. "github.com/synthlik/synthlik/internal/testkit"
)

func simulatorOf(c *config.Config) map[string]any { return c.Tree(".")["simulator"].(map[string]any) }

func TestArgumentsStayAsTyped(t *testing.T) {
	const plain = "simulator: {name: script, command: [sim, x]}"
	for _, c := range []struct {
		syntax, text, setting string
		want                  []any
	}{
		{
			syntax: "yaml", text: "simulator: {name: command, command: [sim, 010, 3.10, True, 1e6, 0x1F, 1_000, +5, null, ~, 2024-1-2, .inf]}",
			want: []any{"sim", "010", "3.10", "True", "1e6", "0x1F", "1_000", "+5", "null", "~", "2024-1-2", ".inf"},
		},
		{
			syntax: "yaml", text: "seed: &s 007\nsimulator:\n  <<: {name: plugin}\n  command:\n    - sim\n    - *s # the seed\n    - '1.0'",
			want: []any{"sim", "007", "1.0"},
		},
		{
			syntax: "json", text: `{"simulator": {"name": "script", "command": ["sim", 3.10, 1E6, true, 12345678901234567890123 ]}}`,
			want: []any{"sim", "3.10", "1E6", "true", "12345678901234567890123"},
		},
		{
			syntax: "toml", text: "[simulator]\nname = 'script'\ncommand = [\n'sim', # it\n3.10, 1_000, 0x1F, 2024-01-02T00:00:00Z]",
			want: []any{"sim", "3.10", "1_000", "0x1F", "2024-01-02T00:00:00Z"},
		},
		{syntax: "toml", text: "simulator = {name = 'script', command = ['sim', 1e6]}", want: []any{"sim", "1e6"}},
		{syntax: "toml", text: "simulator.name = 'script'\nsimulator.command = ['sim', 2.0]", want: []any{"sim", "2.0"}},
		{syntax: "yaml", text: plain, setting: "simulator.command[1]=010", want: []any{"sim", "010"}},
		{syntax: "yaml", text: plain, setting: "simulator.command=[sim, 3.10]", want: []any{"sim", "3.10"}},
		{syntax: "yaml", text: plain, setting: "simulator={name: command, command: [sim, True]}", want: []any{"sim", "True"}},
	} {
		dir := t.TempDir()
		settings := slices.DeleteFunc([]string{c.setting}, func(s string) bool { return s == "" })
		loaded := Must(config.Load(WriteFile(t, dir, "c."+c.syntax, c.text), settings...))
		written := Must(config.Load(WriteFile(t, dir, "again.yaml", string(Must(loaded.YAML(dir, ""))))))
		for _, each := range []*config.Config{loaded, written} {
			if got := simulatorOf(each)["command"].([]any); !slices.Equal(got, c.want) {
				t.Errorf("%s with %q gives %#v", c.text, c.setting, got)
			}
		}
	}
}

func TestLeadingZerosAreNotOctal(t *testing.T) {
	text := "parameters: [{name: a, value: -010}, {name: b, value: 00}]\nsimulator: {name: plugin, command: [x], options: {id: '010'}}"
	c := Must(config.Load(WriteFile(t, t.TempDir(), "c.yaml", text), "seed=017"))
	if c.Parameters[0].Value != -10 || c.Parameters[1].Value != 0 || c.Seed != 17 {
		t.Errorf("the values are %g and %g, and the seed is %d", c.Parameters[0].Value, c.Parameters[1].Value, c.Seed)
	}
	Mentions(t, fmt.Sprint(simulatorOf(c)["options"]), "id:010")
}

func TestNegationIsNotTakenForATag(t *testing.T) {
	_, err := config.Load(WriteFile(t, t.TempDir(), "c.yaml", "constraints:\n  - ! (a < b)\n"))
	Mentions(t, fmt.Sprint(err), "line 2", "quotes")
}

func TestStoredValuesMatchTheirSpelling(t *testing.T) {
	dir := t.TempDir()
	const stored = `{"simulator": {"name": "script", "command": ["sim", 1000000, 2, true, "3.1"]}, "constraints": ["a < b // 2"]}`
	old := Must(config.FromTree(Must(config.ParseJSON([]byte(stored))), dir))
	for arguments, changes := range map[string]int{"1000000, 2.0, True, 3.1": 0, "1000000, 3, True, 3.10": 2} {
		text := "constraints: [a < b]\nsimulator: {name: script, command: [sim, " + arguments + "]}"
		if got := config.Changes(old, Must(config.Load(WriteFile(t, dir, "c.yaml", text)))); len(got) != changes {
			t.Errorf("%s gives the changes %q", arguments, got)
		}
	}
}
