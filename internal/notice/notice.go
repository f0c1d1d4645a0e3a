// Package notice makes warnings and errors data. Code tests a notice's code, and never its words.
// The SDKs are given its pieces, so that each can name a setting as its own users write it.
package notice

import (
	"encoding/json"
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

// These are given in more than one package.
const (
	SimulatorFailed  Code = "simulator-failed"  // it told of an error
	SimulatorCrashed Code = "simulator-crashed" // its process ended without telling of one
)

// A Notice is a warning or an error.
type Notice struct {
	Code   Code   `json:"code"`
	Key    string `json:"key,omitempty"` // the config key or the flag at fault
	Text   Phrase `json:"text"`          // what is wrong
	Remedy Phrase `json:"remedy,omitempty"`

	// Lasting is for a warning that a resumed run may not meet again. The run keeps it in its checkpoint.
	Lasting bool `json:"-"`
}

// New returns a notice whose text is made by [Phrasef].
func New(code Code, format string, args ...any) Notice {
	return Notice{Code: code, Text: Phrasef(format, args...)}
}

// Plain returns a notice for a message that has no structure.
func Plain(text string) Notice { return Notice{Code: Other, Text: Phrase{{Shown: text}}} }

// Plains returns a plain notice for each text.
func Plains(texts []string) List { return List{}.Behind(texts...) }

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

// After returns the notice with some words before its text.
func (n Notice) After(format string, args ...any) Notice {
	return n.between(Phrasef(format, args...), nil)
}

// String is the text and the remedy in the command's words.
func (n Notice) String() string { return n.whole().String() }

// whole joins the text and the remedy by a semicolon, unless the text is a whole sentence.
func (n Notice) whole() Phrase {
	switch {
	case len(n.Remedy) == 0:
		return n.Text
	case strings.HasSuffix(n.Text.String(), "."):
		return Phrasef("%s %s", n.Text, n.Remedy)
	}
	return Phrasef("%s; %s", n.Text, n.Remedy)
}

// MarshalJSON implements json.Marshaler. It adds the message, by which a reader finds the notice of a text.
func (n Notice) MarshalJSON() ([]byte, error) {
	type fields Notice // without this method
	return json.Marshal(struct {
		fields
		Message string `json:"message"`
	}{fields(n), n.String()})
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

// String joins them with spaces.
func (l List) String() string { return l.whole().String() }

func (l List) whole() (joined Phrase) {
	for i, n := range l {
		if i > 0 {
			joined = append(joined, Piece{Shown: " "})
		}
		joined = append(joined, n.whole()...)
	}
	return joined
}

// Keep is for a file that stores messages as text, with one list of notices beside them.
// It adds each notice to the list and its words to the texts, unless they are there.
func (l *List) Keep(texts *[]string, notices ...Notice) {
	for _, n := range notices {
		if !slices.Contains(*texts, n.String()) {
			*texts = append(*texts, n.String())
		}
		if !slices.Contains(l.Strings(), n.String()) {
			*l = append(*l, n)
		}
	}
}

// Behind returns the notice of each text. A text that has none, as in an older run, gets a plain one.
func (l List) Behind(texts ...string) (found List) {
	for _, text := range texts {
		n := Plain(text)
		if i := slices.Index(l.Strings(), text); i >= 0 {
			n = l[i]
		}
		found = append(found, n)
	}
	return found
}

// A Source is a [core.Sampling] of ours, which can give the warnings of its status as notices.
type Source interface {
	Notices() List
}

// FromSampling returns the warnings of a sampling's status. A third party's become plain notices.
func FromSampling(sampling core.Sampling) List {
	if source, ok := sampling.(Source); ok {
		return source.Notices()
	}
	return Plains(sampling.Status().Warnings)
}

// A Reviewer is a [core.Augmented] of ours, which can give its review as notices.
type Reviewer interface {
	Notices(summary string, mean float64) List
}

// FromReview returns a likelihood's warning about a summary, if it has one. A third party's becomes a plain notice.
func FromReview(likelihood core.Augmented, summary string, mean float64) List {
	if reviewer, ok := likelihood.(Reviewer); ok {
		return reviewer.Notices(summary, mean)
	}
	if text := likelihood.Review(summary, mean); text != "" {
		return List{Plain(text)}
	}
	return nil
}
