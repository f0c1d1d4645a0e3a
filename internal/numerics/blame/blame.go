// Package blame names the summaries that are at fault when a fit fails.
package blame

import (
	"errors"
	"fmt"

	"github.com/synthlik/synthlik/core"
)

// Summaries turns one error or nil per summary into one error that names the summaries at fault.
// It names every constant summary, unless some summary has another fault: then it names the first of those.
func Summaries(errs []error) error {
	var constant []int
	for j, err := range errs {
		if err == nil {
			continue
		}
		if errors.Is(err, core.ErrConstant) {
			constant = append(constant, j)
			continue
		}
		if degenerate, ok := errors.AsType[*core.DegenerateError](err); ok {
			return &core.DegenerateError{Summaries: []int{j}, Reason: degenerate.Reason}
		}
		return fmt.Errorf("summary %d: %w", j+1, err)
	}
	switch len(constant) {
	case 0:
		return nil
	case 1:
		return &core.DegenerateError{Summaries: constant, Reason: "is constant"}
	}
	return &core.DegenerateError{Summaries: constant, Reason: "are constant"}
}

// Among renumbers the summaries that an error names, from their places in columns to their places among all.
func Among(err error, columns []int) error {
	if degenerate, ok := errors.AsType[*core.DegenerateError](err); ok {
		for i, place := range degenerate.Summaries {
			degenerate.Summaries[i] = columns[place]
		}
	}
	return err
}
