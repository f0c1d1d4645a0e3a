package notice

import (
	"cmp"
	"errors"
	"strings"

	"github.com/synthlik/synthlik/core"
)

// Err returns the notice as an error.
func (n Notice) Err() error { return n.Wrapping(nil) }

// Wrapping returns the notice as an error that unwraps to its cause. The cause's words are not added.
func (n Notice) Wrapping(cause error) error { return &failure{notice: n, cause: cause} }

// Refusal returns the notice as an error in the user's input, which is shown after its key.
func (n Notice) Refusal() error { return &core.InputError{Key: n.Key, Err: n.Err()} }

type failure struct {
	notice Notice
	cause  error
}

func (f *failure) Error() string { return f.notice.String() }
func (f *failure) Unwrap() error { return f.cause }

// Wrap puts words around an error, as fmt.Errorf can, but keeps their marks.
func Wrap(before Phrase, err error, after Phrase) error {
	return Of(err).between(before, after).Wrapping(err)
}

func (n Notice) between(before, after Phrase) Notice {
	if len(n.Remedy) == 0 {
		n.Text = Phrasef("%s%s%s", before, n.Text, after)
	} else {
		n.Text, n.Remedy = Phrasef("%s%s", before, n.Text), Phrasef("%s%s", n.Remedy, after)
	}
	return n
}

// Of describes any error, in the same words. It has the code and the key of the notice that the error wraps.
func Of(err error) Notice {
	var inner error
	switch err := err.(type) { //nolint:errorlint // each wrapper is taken in its turn
	case *failure:
		return err.notice
	case *core.InputError:
		return ofInput(err)
	case interface{ Unwrap() []error }:
		inner = cmp.Or(err.Unwrap()...)
	default:
		inner = errors.Unwrap(err)
	}
	if inner == nil {
		return Plain(err.Error())
	}
	n := Of(inner)
	before, after, found := strings.Cut(err.Error(), n.String())
	if !found {
		return New(n.Code, "%s", err.Error()).At(n.Key)
	}
	return n.between(Phrasef("%s", before), Phrasef("%s", after))
}

func ofInput(err *core.InputError) Notice {
	n := Of(err.Err)
	if n.Code == Other {
		n.Code = Invalid
	}
	if err.Key == "" {
		return n
	}
	heading := Piece{Shown: err.Key + ": ", Key: err.Key, Heading: true}
	return n.At(err.Key).between(Phrase{heading}, nil)
}
