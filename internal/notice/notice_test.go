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
		{core.Invalid("seed", "is negative"), "invalid-value", "seed", "is negative", ""},
		{small.Err(), "small", "size", "is too small.", "Raise it."},
		{core.Under("sampler", small.Refusal()), "small", "sampler.size", "is too small.", "Raise it."},
		{fmt.Errorf("first: %w\nlast", small.Err()), "small", "size", "first: is too small.", "Raise it.\nlast"},
	} {
		n := notice.Of(c.err)
		if string(n.Code) != c.code || n.Key != c.key || n.Text.String() != c.text || n.Remedy.String() != c.remedy {
			t.Errorf("%q gave %+v", c.err, n)
		}
	}
}
