package config

import (
	"context"

	"github.com/synthlik/synthlik/core"
)

// A Table is the file of earlier simulations that a sampler's plan names. The zero value is a config that has none.
type Table struct {
	Path   string
	option string // the sampler's key that holds the path, if one does
}

// Key is the config key to blame for a fault in the table.
func (t Table) Key() string {
	if t.option == "" {
		return "sampler.table"
	}
	return "sampler." + t.option
}

// findTable returns the table as the sampler names it. A fault in the priors
// or the sampler gives none, and is left for the command that needs them to report.
func (c *Config) findTable() Table {
	plan, err := c.samplersPlan()
	if err != nil || !plan.Raw || plan.Table == "" {
		return Table{}
	}
	table := Table{Path: plan.Table}
	options, _ := core.Encode(c.Sampler.Options).(map[string]any)
	for key, value := range options {
		if value == plan.Table {
			table.option = key
		}
	}
	return table
}

// An absentSimulator stands for a plugin that was not found, which is a fault only if it has to be started.
type absentSimulator struct{ why error }

func (a absentSimulator) Start(context.Context, core.Setup) (core.Description, error) {
	return core.Description{}, a.why
}

func (a absentSimulator) Simulate(context.Context, []float64, uint64, *core.Batch) error {
	return a.why
}
