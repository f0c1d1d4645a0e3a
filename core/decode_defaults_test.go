package core_test

import (
	"testing"

	"github.com/synthlik/synthlik/core"
)

func TestDecodeKeepsTheDefaultsBehindAPointer(t *testing.T) {
	type inner struct {
		Low  int `key:"low"`
		High int `key:"high"`
	}
	defaults := &inner{Low: 1, High: 2}
	options := struct {
		Range *inner `key:"range"`
	}{Range: defaults}
	if err := core.Decode(map[string]any{"range": map[string]any{"low": 0}}, &options); err != nil {
		t.Fatal(err)
	}
	if *options.Range != (inner{Low: 0, High: 2}) || defaults.Low != 1 {
		t.Errorf("got %+v, and the defaults became %+v", *options.Range, *defaults)
	}
}
