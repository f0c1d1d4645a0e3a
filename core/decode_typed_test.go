package core_test

import (
	"reflect"
	"testing"
	"time"

	"github.com/synthlik/synthlik/core"
	. "github.com/synthlik/synthlik/internal/testkit"
	_ "github.com/synthlik/synthlik/marginals"
)

type word string

type pair struct {
	Name string `key:"name"`
}

type typedOptions struct {
	Words   []string           `key:"words"`
	Numbers []float64          `key:"numbers"`
	Matrix  [][]float64        `key:"matrix"`
	Pairs   []pair             `key:"pairs"`
	Pair    *pair              `key:"pair"`
	Count   int                `key:"count"`
	Byte    uint8              `key:"byte"`
	Choice  word               `key:"choice" oneof:"a b"`
	Wait    time.Duration      `key:"wait"`
	Gamma   core.Auto[float64] `key:"gamma"`
	Any     any                `key:"any"`
	Mapping map[string]any     `key:"mapping"`
	Own     map[string]int     `key:"own"`
}

func TestDecodeTakesGoTypes(t *testing.T) {
	var got typedOptions
	err := core.Decode(map[word]any{
		"words":   []word{"x", "y"},
		"numbers": [2]int16{1, 2},
		"matrix":  [][]float32{{0.5}, nil},
		"pairs":   []map[string]any{{"name": "p"}},
		"pair":    map[string]string{"name": "q"},
		"count":   uint8(3),
		"byte":    int64(255),
		"choice":  "b",
		"wait":    90 * time.Second,
		"gamma":   word("auto"),
		"any":     map[string][]int32{"c": {-3, 3}},
		"mapping": map[any]any{"k": []string{"v"}},
		"own":     map[string]int{"n": 1},
	}, &got)
	want := typedOptions{
		Words:   []string{"x", "y"},
		Numbers: []float64{1, 2},
		Matrix:  [][]float64{{0.5}, {}},
		Pairs:   []pair{{Name: "p"}},
		Pair:    &pair{Name: "q"},
		Count:   3,
		Byte:    255,
		Choice:  "b",
		Wait:    90 * time.Second,
		Any:     map[string]any{"c": []any{-3, 3}},
		Mapping: map[string]any{"k": []any{"v"}},
		Own:     map[string]int{"n": 1},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v and the error %v", got, err)
	}
}

func TestDecodeIsAsStrictWithGoTypes(t *testing.T) {
	loop := map[string]any{}
	loop["again"] = loop
	for want, input := range map[string]any{
		"numbers[0]: want a number":          map[string][]string{"numbers": {"1"}},
		"count: want a whole number":         map[string]float32{"count": 1.5},
		"count: want a number; got a list":   map[string][]int{"count": {1}},
		"byte: 256 is too large":             map[string]int{"byte": 256},
		`choice: unknown choice "c"`:         map[string]word{"choice": "c"},
		"pair.nmae: unknown key":             map[string]map[string]string{"pair": {"nmae": "q"}},
		"got a Go value of type func() bool": map[string]any{"words": func() bool { return true }},
		"any: nests more deeply":             map[string]any{"any": loop},
	} {
		err := core.Decode(input, new(typedOptions))
		if err == nil {
			t.Fatalf("there is no error, want %q", want)
		}
		Mentions(t, err.Error(), want)
	}
}

func TestARegistryTakesGoTypes(t *testing.T) {
	want := core.Encode(Part(core.Marginals, "{name: tkde, transforms: [hpt, {name: johnson, family: sl}]}"))
	for _, chain := range []any{
		[]map[string]string{{"name": "hpt"}, {"name": "johnson", "family": "sl"}},
		[]core.Part[core.Transform]{Part(core.Transforms, "hpt"), Part(core.Transforms, "{name: johnson, family: sl}")},
	} {
		got := core.Encode(Must(core.Marginals.New(map[string]any{"name": word("tkde"), "transforms": chain})))
		if !reflect.DeepEqual(got, want) {
			t.Errorf("a %T gives %v, want %v", chain, got, want)
		}
	}
	Must(core.Marginals.New(map[string]any{"name": "tkde", "transforms": []string{"hpt"}}))
}
