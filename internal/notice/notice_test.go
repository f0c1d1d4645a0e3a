package notice_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
)

func TestSettingsKeepTheirMarks(t *testing.T) {
	remedy := notice.Phrasef("use %s", notice.Set("--workers", 1))
	n := notice.New("clash", "%d%% of %s clash", 5, "them").Advise("%s, or %s", remedy, notice.Setting("a.b").As("b"))
	if got, want := n.String(), "5% of them clash; use --workers 1, or b"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	var keys []string
	for _, piece := range n.Remedy {
		if piece.Key != "" {
			keys = append(keys, piece.Key)
		}
	}
	if got := fmt.Sprint(keys); got != "[--workers a.b]" {
		t.Errorf("the marked settings are %s", got)
	}
}

func TestOfKeepsAllThatAnErrorSays(t *testing.T) {
	small := notice.New("small", "is too small.").At("size").Advise("Raise it.")
	for _, c := range []struct {
		err                     error
		code, key, text, remedy string
	}{
		{errors.New("broke"), "other", "", "broke", ""},
		{core.Invalid("seed", "is negative"), "invalid-value", "seed", "seed: is negative", ""},
		{small.Err(), "small", "size", "is too small.", "Raise it."},
		{core.Under("sampler", small.Refusal()), "small", "sampler.size", "sampler.size: is too small.", "Raise it."},
		{fmt.Errorf("first: %w\nlast", small.Err()), "small", "size", "first: is too small.", "Raise it.\nlast"},
		{errors.Join(small.Err(), errors.New("last")), "small", "size", "is too small.", "Raise it.\nlast"},
		{notice.Wrap(notice.Phrasef("first: "), small.Refusal(), nil), "small", "size", "first: size: is too small.", "Raise it."},
	} {
		n := notice.Of(c.err)
		if string(n.Code) != c.code || n.Key != c.key || n.Text.String() != c.text || n.Remedy.String() != c.remedy || n.String() != c.err.Error() {
			t.Errorf("%q gave %+v", c.err, n)
		}
	}
}

func TestAnErrorKeepsItsMarksAndItsCause(t *testing.T) {
	inner := notice.New("slow", "is slow").Advise("use %s", notice.Set("--workers", 1)).Refusal()
	err := notice.New("outer", "first, %v", fmt.Errorf("it %w", inner)).Wrapping(inner)
	n := notice.Of(err)
	if last := n.Text[len(n.Text)-1]; n.Code != "outer" || last.Key != "--workers" || !errors.Is(err, inner) {
		t.Errorf("got %+v", n.Text)
	}
}

func TestTextsFindTheirNotices(t *testing.T) {
	texts := []string{"From an older run."}
	var kept notice.List
	small := notice.New("small", "It is small.").Advise("Raise it.")
	kept.Keep(&texts, small, small)
	found := kept.Behind(texts...)
	if len(kept) != 1 || len(found) != 2 || found[0].Code != notice.Other || found[1].Code != "small" {
		t.Errorf("%q gave %#v", texts, found)
	}
}
