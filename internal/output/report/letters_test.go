package report

import (
	"bytes"
	"compress/zlib"
	"io"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	. "github.com/synthlik/synthlik/internal/testkit"
)

// streamsOf returns the compressed parts of a PDF, which hold its drawing and its fonts.
func streamsOf(pdf []byte) string {
	var all strings.Builder
	for _, part := range bytes.Split(pdf, []byte("stream\n")) {
		if reader, err := zlib.NewReader(bytes.NewReader(part)); err == nil {
			_, _ = io.Copy(&all, reader)
		}
	}
	return all.String()
}

func TestPlotsDrawNamesInAnyScript(t *testing.T) {
	drawn := func(name, format string) []byte { return Must(newRun(0, name).densities().render(format)) }
	utf16 := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder()
	for name, want := range map[string]string{"θ": "θ", "é_Жσ²": "é_Жσ²", "𝜃": "θ", "率": "<U+7387>"} {
		Mentions(t, string(drawn(name, "svg")), ">"+name+"<")
		if !strings.Contains(streamsOf(drawn(name, "pdf")), "("+Must(utf16.String(want))+") Tj") {
			t.Errorf("the PDF does not show %s as %s", name, want)
		}
	}
	// A font draws all the characters that it lacks alike.
	for _, pair := range [][2]string{{"θ", "σ"}, {"率", "量"}} {
		if bytes.Equal(drawn(pair[0], "png"), drawn(pair[1], "png")) {
			t.Errorf("%s and %s look the same in a PNG", pair[0], pair[1])
		}
	}
	r := newRun(0, "θ", "𝜃₁", "率")
	if got := Undrawable("pdf", r); !slices.Equal(got, []string{"率"}) || Undrawable("svg", r) != nil {
		t.Errorf("the undrawable names are %q", got)
	}
}
