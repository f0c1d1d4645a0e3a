package conformance

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/synthlik/synthlik/core"
)

// Simulator starts s and checks that at theta it fills every row, differently for each seed and
// alike under the same one, also in parallel. It closes s if that is an io.Closer.
func Simulator(s core.Simulator, theta ...float64) error {
	ctx, setup := context.Background(), core.Setup{Dir: ".", Workers: 2, Options: map[string]any{}}
	for k := range theta {
		setup.Parameters = append(setup.Parameters, fmt.Sprint("theta", k+1))
	}
	if closer, ok := s.(io.Closer); ok {
		defer closer.Close()
	}
	description, err := s.Start(ctx, setup)
	if err != nil {
		return err
	}
	if n := len(description.Parameters); n > 0 && n != len(theta) {
		return fmt.Errorf("it has %d parameters, and theta has %d", n, len(theta))
	}
	const rows, unset = 20, -0x1.23456789p-777
	width := max(1, len(description.Summaries))
	simulate := func(seed int) ([]float64, error) {
		dst, own := &core.Batch{Rows: rows, Cols: width, Data: slices.Repeat([]float64{unset}, rows*width)}, slices.Clone(theta)
		err := s.Simulate(ctx, own, uint64(seed)*0x9e3779b97f4a7c15, dst)
		if err == nil && (slices.Contains(dst.Data, unset) || !slices.Equal(own, theta)) {
			err = errors.New("it left part of the batch unset, or changed theta")
		}
		return dst.Data, err
	}
	err = safely(func() error { _, err := simulate(0); return err })
	if other, ok := errors.AsType[*core.WidthError](err); ok && description.Summaries == nil {
		width = other.Got
	}
	compare := func(a, b int, alike bool, complaint string) func() error {
		return func() error {
			first, errFirst := simulate(a)
			second, errSecond := simulate(b)
			if err := cmp.Or(errFirst, errSecond); err != nil || floats.Same(first, second) == alike {
				return err
			}
			return errors.New(complaint)
		}
	}
	return checks{
		"same answer twice": compare(1, 1, true, "one seed gave different simulations"),
		"uses its seed":     compare(1, 2, false, "two seeds gave the same simulations"),
		"safe in parallel":  func() error { return inParallel(simulate) },
		"rows differ": func() error {
			values, err := simulate(1)
			if err == nil && floats.Same(values[width:], values[:len(values)-width]) {
				return errors.New("every row of a block is the same")
			}
			return err
		},
		"reports its width": func() error {
			if _, ok := errors.AsType[*core.WidthError](s.Simulate(ctx, theta, 1, core.NewBatch(2, width+1))); !ok {
				return errors.New("a batch of the wrong width must give a *core.WidthError")
			}
			return nil
		},
	}.run("")
}
