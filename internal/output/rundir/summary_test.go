package rundir

import (
	"encoding/json"
	"strings"
	"testing"
)

func TestAcceptanceIsNullOnlyWhereItDoesNotApply(t *testing.T) {
	for want, s := range map[string]Summary{
		`"acceptance":null`: {Format: Format, Approximation: "a surrogate"},
		`"acceptance":0,`:   {Format: Format}, // a chain that never moved
	} {
		text, err := json.Marshal(s)
		if err != nil || !strings.Contains(string(text), want) {
			t.Errorf("got %s and %v, want %s", text, err, want)
		}
	}
}
