package calibrate

import (
	"errors"
	"fmt"
	"testing"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/output/rundir"
	. "github.com/synthlik/synthlik/internal/testkit"
)

func TestDiscardForgetsTheHistory(t *testing.T) {
	r := memoryRecorder{kept: rundir.NewHistory([]string{"a"}, 0)}
	keep := func(x float64) error { return r.Keep(1, 1, &core.Point{Theta: []float64{x}}) }
	if err := errors.Join(keep(3), r.Discard(), keep(5)); err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprint(Must(r.History()).Draws(rundir.MaxDraws).Values); got != "[[[5]]]" {
		t.Errorf("the history is %s", got)
	}
}
