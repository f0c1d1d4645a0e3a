package sdk_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/sdk"
)

// This is the whole main function of a plugin.
func ExampleServe() {
	sdk.Serve(sdk.Func(func(theta []float64, rng *rand.Rand) []float64 {
		return []float64{theta[0] + rng.NormFloat64()}
	}))
}

// A model summarises the observed data with the function that it applies to its own.
func ExampleModel() {
	options := struct {
		Size int `key:"size" range:"[1, inf)"`
	}{Size: 10}
	model := sdk.Model{
		Parameters: []string{"rate"}, Summaries: []string{"least", "most"}, Options: &options,
		Draw: func(theta []float64, rng *rand.Rand) (waits []float64, err error) {
			for range options.Size {
				waits = append(waits, rng.ExpFloat64()/theta[0])
			}
			return waits, nil
		},
		Summarise: func(waits []float64) []float64 { return []float64{slices.Min(waits), slices.Max(waits)} },
	}
	data := &core.Data{Table: &core.Batch{Rows: 3, Cols: 1, Data: []float64{2, 7, 1}}}
	description, _ := model.Start(context.Background(), core.Setup{Options: map[string]any{"size": 3}, Data: data})
	fmt.Println(options.Size, description.Observed)
	// Output: 3 [1 7]
}
