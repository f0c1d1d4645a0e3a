package blame

import (
	"errors"
	"fmt"
	"io"
	"testing"

	"github.com/synthlik/synthlik/core"
)

func TestDegenerateSummariesAreNamed(t *testing.T) {
	wrapped := fmt.Errorf("in a transform: %w", core.ErrConstant)
	overflow := &core.DegenerateError{Reason: "overflows"}
	for want, errs := range map[string][]error{
		"summary b is constant":          {nil, core.ErrConstant, nil},
		"summaries a and c are constant": {core.ErrConstant, nil, wrapped},
		"summary b overflows":            {core.ErrConstant, overflow, overflow},
	} {
		err := Summaries(errs)
		degenerate, ok := errors.AsType[*core.DegenerateError](err)
		if !ok || degenerate.Explain([]string{"a", "b", "c"}) != want {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if err := Summaries(make([]error, 3)); err != nil {
		t.Errorf("with no fault, got %v", err)
	}
}

// A DegenerateError would be counted as a likelihood of zero, and the fault would go unseen.
func TestOtherErrorsStayErrors(t *testing.T) {
	err := Summaries([]error{core.ErrConstant, io.EOF})
	if !errors.Is(err, io.EOF) || err.Error() != "summary 2: EOF" {
		t.Errorf("got %v, want the second summary's own error", err)
	}
}
