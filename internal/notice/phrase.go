package notice

import (
	"fmt"
	"slices"
	"strings"
)

// A Phrase is text in which the settings are marked.
type Phrase []Piece

// A Piece is some words. If it has a key, they name that setting, and an SDK may put its own in their place.
type Piece struct {
	Shown string `json:"shown"`           // in the command's words
	Key   string `json:"key,omitempty"`   // a config key or a flag
	Value any    `json:"value,omitempty"` // if the words also give the setting a value
	// Heading is whether the words are the key at fault and a colon, with which an error begins.
	Heading bool `json:"heading,omitempty"`

	// File is a file that the words speak of. An SDK that wrote it for its user shows Instead, which may be empty.
	File    string `json:"file,omitempty"`
	Instead string `json:"instead,omitempty"`
}

// OfFile marks words that name a data file, and gives others for a user of fit, who has never seen it.
func OfFile(path, shown, instead string) Piece {
	return Piece{Shown: shown, File: path, Instead: instead}
}

// OfConfig marks words that make sense only to someone who wrote the config, and gives others for a user of fit.
func OfConfig(shown, instead string) Piece { return OfFile("config", shown, instead) }

// Setting names a config key or a flag, such as "sampler.max_simulations" or "--resume".
func Setting(key string) Piece { return Piece{Shown: key, Key: key} }

// Set gives a config key or a flag a value, as in "simulator.private_folder: true" or "--workers 1".
func Set(key string, value any) Piece {
	separator := ": "
	if strings.HasPrefix(key, "--") {
		separator = " "
	}
	return Piece{Shown: fmt.Sprint(key, separator, value), Key: key, Value: value}
}

// String is the piece in the command's words.
func (p Piece) String() string { return p.Shown }

// As returns the piece with other words for the command to show.
func (p Piece) As(shown string) Piece {
	p.Shown = shown
	return p
}

// Phrasef formats as [fmt.Sprintf] does, but a [Piece], a [Phrase], a [Notice], a [List] or an error keeps its marks.
// Each of those needs a %s or %v of its own, in order.
func Phrasef(format string, args ...any) Phrase {
	if false {
		_ = fmt.Sprintf(format, args...) // so that go vet checks the callers' formats
	}
	const gap = "\x00gap\x00" // stands for a marked argument while the others are formatted
	var marked []Phrase
	plain := slices.Clone(args)
	for i, arg := range args {
		switch arg := arg.(type) {
		case Piece:
			marked, plain[i] = append(marked, Phrase{arg}), gap
		case Phrase:
			marked, plain[i] = append(marked, arg), gap
		case Notice:
			marked, plain[i] = append(marked, arg.whole()), gap
		case List:
			marked, plain[i] = append(marked, arg.whole()), gap
		case error:
			marked, plain[i] = append(marked, Of(arg).whole()), gap
		}
	}
	var phrase Phrase
	for i, words := range strings.SplitN(fmt.Sprintf(format, plain...), gap, len(marked)+1) {
		if i > 0 {
			phrase = append(phrase, marked[i-1]...)
		}
		if words != "" {
			phrase = append(phrase, Piece{Shown: words})
		}
	}
	return phrase
}

// String is the phrase in the command's words.
func (p Phrase) String() string {
	var text strings.Builder
	for _, piece := range p {
		text.WriteString(piece.Shown)
	}
	return text.String()
}
