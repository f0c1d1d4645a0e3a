package plugins

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

var lines = map[string]string{
	"1 2.5\t-3e2\r": "[1 2.5 -300]", "1,2, 3": "[1 2 3]", "NA NaN Inf -inf": "[NaN NaN +Inf -Inf]", "0x1.8p+1 1.0D+03": "[3 1000]",
	"": "[]", "[1] 0.5": "[]", "step 3": "[]", "None": "[]", "50%": "[]",
}

func TestNumbersIn(t *testing.T) {
	for line, want := range lines {
		if got := fmt.Sprint(numbersIn(line)); got != want {
			t.Errorf("%q gives %s, want %s", line, got, want)
		}
	}
}

// Every line of a script's output is either a row or log text, and a row survives being printed again.
func FuzzScanLines(f *testing.F) {
	for line := range lines {
		f.Add(line + "\n#summaries\ta\n" + line)
	}
	f.Fuzz(func(t *testing.T, output string) {
		seen := 0
		err := scanLines(strings.NewReader(output), func(line string) bool {
			seen++
			if text := fmt.Sprint(numbersIn(line)); fmt.Sprint(numbersIn(strings.Trim(text, "[]"))) != text {
				t.Errorf("the row %s changes when it is read again", text)
			}
			return true
		})
		if want := len(slices.Collect(strings.Lines(output))); err == nil && seen != want {
			t.Errorf("saw %d of %d lines", seen, want)
		}
	})
}
