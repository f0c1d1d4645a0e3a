package core

import (
	"errors"
	"fmt"
	"strings"
)

// An InputError is a fault in a config, a flag or a data file. The command exits with 2 for it.
type InputError struct {
	Key string // the path of the config key at fault, if there is one
	Err error
}

func (e *InputError) Error() string {
	if e.Key == "" {
		return e.Err.Error()
	}
	return e.Key + ": " + e.Err.Error()
}

func (e *InputError) Unwrap() error { return e.Err }

// Invalid returns an [*InputError] for key.
func Invalid(key, format string, args ...any) error {
	return &InputError{Key: key, Err: fmt.Errorf(format, args...)}
}

// Under returns err as an [*InputError] whose path starts with key. It keeps nil.
func Under(key string, err error) error {
	if err == nil {
		return nil
	}
	inner, ok := err.(*InputError) //nolint:errorlint // a wrapper's own words must not be dropped
	if !ok {
		return &InputError{Key: key, Err: err}
	}
	if key != "" && inner.Key != "" && inner.Key[0] != '[' {
		key += "."
	}
	return &InputError{Key: key + inner.Key, Err: inner.Err}
}

// A DegenerateError says that a set of simulations supports no density. During
// sampling it is a likelihood of zero; at the start it stops the run.
type DegenerateError struct {
	Summaries []int  // the columns at fault, from 0, if known
	Reason    string // completes "summary x ...", or stands alone when Summaries is empty
}

// ErrConstant is what a [Marginal] or [Transform] returns for a sample with no spread.
var ErrConstant = errors.New("the sample is constant")

func (e *DegenerateError) Error() string { return e.Explain(nil) }

// Explain is the error's text with the summaries called by the given names.
func (e *DegenerateError) Explain(names []string) string {
	labels := make([]string, len(e.Summaries))
	for i, j := range e.Summaries {
		labels[i] = fmt.Sprint(j + 1)
		if j < len(names) {
			labels[i] = names[j]
		}
	}
	switch last := len(labels) - 1; last {
	case -1:
		return e.Reason
	case 0:
		return "summary " + labels[0] + " " + e.Reason
	default:
		return "summaries " + strings.Join(labels[:last], ", ") + " and " + labels[last] + " " + e.Reason
	}
}
