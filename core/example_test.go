package core_test

import (
	"fmt"

	"github.com/synthlik/synthlik/core"
)

type bandedOptions struct {
	Width int `key:"width" range:"[0, inf)" doc:"how many neighbours keep their correlation"`
}

// banded tapers correlations linearly, which keeps the matrix positive definite.
type banded bandedOptions

func (banded) Effect() core.Effect { return core.Regularised }

func (b banded) Shrink(r [][]float64) error {
	for i := range r {
		for j := range r {
			r[i][j] *= max(0, 1-float64(max(i-j, j-i))/float64(b.Width+1))
		}
	}
	return nil
}

func init() {
	core.Register(core.Shrinkages, "banded", "tapers distant correlations", bandedOptions{Width: 2},
		func(o bandedOptions) (core.Shrinkage, error) { return banded(o), nil })
}

// The part that init registers can be named in a config, and its options are checked.
func ExampleRegister() {
	part, _ := core.Shrinkages.New("banded")
	fmt.Println(core.Encode(part))
	_, err := core.Shrinkages.New(map[string]any{"name": "banded", "widht": 3})
	fmt.Println(err)
	// Output:
	// map[name:banded width:2]
	// widht: unknown key; did you mean "width"? (the choices are width)
}

func ExampleDecode() {
	options := struct {
		Steps core.Auto[int] `key:"steps" range:"[1, 100]"`
	}{}
	for _, value := range []any{"auto", 12, 2.7} {
		if err := core.Decode(map[string]any{"steps": value}, &options); err != nil {
			fmt.Println(err)
		} else {
			fmt.Println(options.Steps.Or(50))
		}
	}
	// Output:
	// 50
	// 12
	// steps: want a whole number; got 2.7
}
