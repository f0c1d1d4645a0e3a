package simtable

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"testing"

	"github.com/synthlik/synthlik/core"
	_ "github.com/synthlik/synthlik/internal/builtin"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/observed"
	"github.com/synthlik/synthlik/internal/input/prior"
	. "github.com/synthlik/synthlik/internal/testkit"
)

const configFile = `
parameters: [{name: a, prior: "uniform(0, 1.2)"}, {name: b, value: 2}]
sampler: {name: emulator, table: table.csv}
`

// match reads a table for a simulator that has the given summaries.
func match(t *testing.T, content string, summaries []string, settings ...string) (*Table, error) {
	dir := t.TempDir()
	c := Must(config.Load(WriteFile(t, dir, "config.yaml", configFile), settings...))
	WriteFile(t, dir, filepath.Base(c.Table.Path), content)
	joint := Must(prior.New(c.Parameters, nil))
	table, err := Read(c, joint)
	if err != nil {
		return nil, err
	}
	description := core.Description{Summaries: summaries}
	o := Must(observed.Match(c, observed.Raw{}, description, len(summaries), slog.New(slog.DiscardHandler)))
	return table, table.Match(o, joint.Names())
}

var xy = []string{"x", "y"}

func TestColumnsAreMatched(t *testing.T) {
	npyHeader := "{'descr': '|u1', 'fortran_order': False, 'shape': (1, 3), }\n"
	for _, c := range []struct{ content, setting, want string }{
		{content: "a,x,y\n0.5,3,4\n", want: "[0.5] [3 4]"},
		{content: "Y,b,x,A\n4,2,3,0.5\n", want: "[0.5] [3 4]"},
		{content: `"","a","V1","V2"` + "\n" + `"1",0.5,3,NA` + "\n" + `"2",1,3,4`, want: "[0.5] [3 NaN]"},
		{content: "a,y\n0.5,4\n", setting: "exclude=[x]", want: "[0.5] [NaN 4]"},
		{
			content: "\x93NUMPY\x01\x00" + string([]byte{byte(len(npyHeader)), 0}) + npyHeader + "\x01\x03\x04",
			setting: "sampler.table=table.npy", want: "[1] [3 4]",
		},
	} {
		table, err := match(t, c.content, xy, cmp.Or(c.setting, "seed=1"))
		if err != nil {
			t.Fatalf("%q: %v", c.content, err)
		}
		if got := fmt.Sprint(table.Row(0)); got != c.want {
			t.Errorf("%q gives %s, want %s", c.content, got, c.want)
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for content, phrase := range map[string]string{
		"0.5,3,4\n0.6,3,4\n":              "has no header",
		"a,x,y\n":                         "no row of numbers",
		"alpha,x,y\n0.5,3,4\n":            `no column for the parameter "a"`,
		"a,b\n0.5,2\n":                    "only parameters",
		"a,x\n0.5,3\n":                    `no column for "y"`,
		"a,x,y,z\n0.5,3,4,5\n":            "3 columns beside the parameters, but a simulation has 2",
		"a,x,why\n0.5,3,4\n":              `"why", which is neither`,
		"a,x,X\n0.5,3,4\n":                "two columns for the summary x",
		"a,a,y\n0.5,3,4\n":                `"a" is used twice`,
		"a,x,y\n0.5,3,4\nNaN,3,4\n":       "no finite value of the parameter a in row 2",
		"a,b,x,y\n0.5,2,3,4\n0.5,3,3,4\n": "b = 3 in row 2 of its numbers, but the config fixes it at 2",
		"a,x,y\n0.5,3,NA\n":               "no finite value of the summary y",
		"a,x,y\n1.5,3,4\n":                "no row within the priors",
		"a;x;y\n0.5;1,234;4\n":            "save it as plain CSV",
	} {
		_, err := match(t, content, xy)
		if fault, ok := errors.AsType[*core.InputError](err); !ok || fault.Key != "sampler.table" {
			t.Fatalf("%q gives %v", content, err)
		}
		Mentions(t, err.Error(), "table.csv", phrase)
	}
	_, err := match(t, "a,y\n0.5,4\n", []string{"a", "y"})
	Mentions(t, fmt.Sprint(err), `cannot tell the parameter "a" from the summary`)
}

func TestRowsOutsideThePriorAreNoted(t *testing.T) {
	table := Must(match(t, "a,x,y\n0.5,3,4\n1.5,3,4\n-1,3,4\n", xy))
	Mentions(t, fmt.Sprint(table.Notes), "2 of its 3 rows are outside the priors")
}

func TestDigestFollowsTheNumbersAlone(t *testing.T) {
	digest := func(content string) string { return string(Must(match(t, content, xy)).Digest()) }
	plain := digest("a,x,y\n0.5,3,4\n")
	if plain != digest("y\tx\ta\r\n4.0\t3\t.5\r\n") || plain == digest("a,x,y\n0.5,4,3\n") {
		t.Error("the digest depends on the file's form, or not on its numbers")
	}
}

func TestCopiesAreRefusedButChanceRepeatsAreNot(t *testing.T) {
	var continuous, coarse string
	for i := range 40 {
		continuous += fmt.Sprintf("%g,%g,1\n", float64(i+1)/50, float64(i)/7)
		coarse += fmt.Sprintf("%g,%g,1\n", float64(i%2+1)/10, float64(i%3)/2)
	}
	if _, err := match(t, "a,x,y\n"+continuous+coarse, xy); err != nil {
		t.Error(err)
	}
	_, err := match(t, "a,x,y\n"+continuous+continuous, xy)
	Mentions(t, fmt.Sprint(err), "34 rows that are copies", "--seed")
}

func TestAFreeParameterMustVary(t *testing.T) {
	_, err := match(t, "a,x,y\n1,2,3\n1,4,5\n1,6,7\n", xy)
	Mentions(t, fmt.Sprint(err), "a = 1 in every row")
}
