package report

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
)

// PDF and PNG are drawn with the one font that we carry, which has the Latin, Greek and Cyrillic
// letters. It would show any other as an empty box. SVG needs no care, as its viewer finds a font.

// respell makes a plot's labels fit its font.
func respell(p *plot.Plot) {
	p.X.Label.Text = drawable(p.X.Label.Text)
	p.Y.Label.Text = drawable(p.Y.Label.Text)
}

// drawable replaces each character that the font lacks by its plain form, as θ is of 𝜃, or else by its code.
func drawable(label string) string {
	var text strings.Builder
	for _, letter := range norm.NFC.String(label) {
		plain := norm.NFKC.String(string(letter))
		switch {
		case !lacking(letter):
			text.WriteRune(letter)
		case !strings.ContainsFunc(plain, lacking):
			text.WriteString(plain)
		default:
			fmt.Fprintf(&text, "<%U>", letter)
		}
	}
	return text.String()
}

func lacking(letter rune) bool {
	sans := plot.DefaultFont
	sans.Variant = "Sans"
	glyph, err := font.DefaultCache.Lookup(sans, 0).Face.GlyphIndex(nil, letter)
	return err != nil || glyph == 0
}

// Undrawable returns the names that plots in a format will show with codes in place of some characters.
func Undrawable(format string, r *Run) []string {
	if format == "svg" {
		return nil
	}
	names := r.Prior.Names()
	if r.Checks != nil {
		for _, summary := range r.Checks.Summaries {
			names = append(names, summary.Name)
		}
	}
	return slices.DeleteFunc(names, func(name string) bool { return !strings.ContainsFunc(norm.NFKC.String(name), lacking) })
}
