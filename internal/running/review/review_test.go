package review

import (
	"testing"

	"github.com/synthlik/synthlik/core"
)

func TestAThirdPartysTransformsNeedNotBeParts(t *testing.T) {
	type options struct {
		Transforms []any `key:"transforms"`
	}
	marginal := core.Part[core.Marginal]{Name: "powers", Options: options{Transforms: []any{0.5, "log", []int{2}}}}
	if got := describe(marginal); got != "powers log" {
		t.Errorf("the marginal is described as %q", got)
	}
}
