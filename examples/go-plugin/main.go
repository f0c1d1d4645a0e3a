// This plugin serves the built-in MA(2) model, to show what the plugin transport costs:
//
//	go build -o synthlik-sim-ma2plugin ./examples/go-plugin
//
// With that beside a config, `simulator: {name: ma2plugin, delta: 0.1}` gives the same draws as ma2.
// For a plugin of your own, start from `synthlik init DIR --lang go`.
package main

import (
	"context"
	"maps"

	"github.com/synthlik/synthlik/core"
	_ "github.com/synthlik/synthlik/plugins/models"
	"github.com/synthlik/synthlik/sdk"
)

// model is built when it starts, since that is when a plugin learns its options.
type model struct{ core.Simulator }

func (m *model) Start(ctx context.Context, setup core.Setup) (core.Description, error) {
	spec := map[string]any{"name": "ma2"}
	maps.Copy(spec, setup.Options)
	part, err := core.Simulators.New(spec)
	if err != nil {
		return core.Description{}, core.Under("simulator.options", err)
	}
	m.Simulator = part.Value
	return m.Simulator.Start(ctx, setup)
}

func main() { sdk.Serve(&model{}) }
