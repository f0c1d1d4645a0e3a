// Package notice makes warnings and errors data. Code tests a notice's code, and never its words.
// The SDKs are given its pieces, so that each can name a setting as its own users write it.
package notice

import (
	"errors"
	"slices"
	"strings"

	"github.com/synthlik/synthlik/core"
)

// A Code says what kind of fault a notice tells of, in lower-case words joined by hyphens. It never changes.
type Code string

// These are for messages that arrive as plain text, such as those of a third party's part.
const (
	Other   Code = "other"
	Invalid Code = "invalid-value" // a [*core.InputError]
)

// A Notice is a warning or an error.
type Notice struct {
	Code   Code   `json:"code"`
	Key    string `json:"key,omitempty"` // the config key or the flag at fault
	Text   Phrase `json:"text"`          // what is wrong
	Remedy Phrase `json:"remedy,omitempty"`
}

// New returns a notice whose text is made by [Phrasef].
func New(code Code, format string, args ...any) Notice {
	return Notice{Code: code, Text: Phrasef(format, args...)}
}

// Plain returns a notice for a message that has no structure.
func Plain(text string) Notice { return Notice{Code: Other, Text: Phrase{{Shown: text}}} }

// At returns the notice with the key at fault.
func (n Notice) At(key string) Notice {
	n.Key = key
	return n
}

// Advise returns the notice with a remedy, which is made by [Phrasef].
func (n Notice) Advise(format string, args ...any) Notice {
	n.Remedy = Phrasef(format, args...)
	return n
}

// String is the text and the remedy in the command's words. A semicolon joins them, unless the text is a whole sentence.
func (n Notice) String() string {
	text, remedy := n.Text.String(), n.Remedy.String()
	switch {
	case remedy == "":
		return text
	case strings.HasSuffix(text, "."):
		return text + " " + remedy
	}
	return text + "; " + remedy
}

// Err returns the notice as an error.
func (n Notice) Err() error { return &failure{n} }

// Refusal returns the notice as an error in the user's input, which is shown after its key.
func (n Notice) Refusal() error { return &core.InputError{Key: n.Key, Err: n.Err()} }

type failure struct{ notice Notice }

func (f *failure) Error() string { return f.notice.String() }

// Of describes any error. Whatever its wrappers have said stays in the text, apart from a key that comes first.
func Of(err error) Notice {
	said := err.Error()
	n := Plain(said)
	inner, structured := errors.AsType[*failure](err)
	if structured {
		n = inner.notice
	}
	if input, ok := errors.AsType[*core.InputError](err); ok {
		n.Key, said = input.Key, strings.TrimPrefix(said, input.Key+": ")
		if !structured {
			return New(Invalid, "%s", said).At(input.Key)
		}
	}
	before, after, found := strings.Cut(said, n.String())
	switch {
	case !found:
		return New(n.Code, "%s", said).At(n.Key)
	case n.Remedy == nil:
		n.Text = Phrasef("%s%s%s", before, n.Text, after)
	default:
		n.Text, n.Remedy = Phrasef("%s%s", before, n.Text), Phrasef("%s%s", n.Remedy, after)
	}
	return n
}

// A List holds notices in the order that they were given.
type List []Notice

// Has reports whether one of them has the code.
func (l List) Has(code Code) bool {
	return slices.ContainsFunc(l, func(n Notice) bool { return n.Code == code })
}

// Strings returns each in the command's words. It is never nil, so that JSON has [] for it rather than null.
func (l List) Strings() []string {
	texts := make([]string, len(l))
	for i, n := range l {
		texts[i] = n.String()
	}
	return texts
}

// A Source is a [core.Sampling] of ours, which can give the warnings of its status as notices.
type Source interface {
	Notices() List
}
