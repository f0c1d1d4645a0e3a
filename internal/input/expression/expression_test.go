package expression

import (
	"fmt"
	"strings"
	"testing"
)

func TestErrorsGiveThePlace(t *testing.T) {
	for text, want := range map[string]string{
		"a // 2":    `cannot use // in "a // 2" at character 3`,
		"θ /* 2 */": `cannot use /* in "θ /* 2 */" at character 3`,
		"2 * |a|":   `cannot use | in "2 * |a|" at character 5`,
		"a b":       `cannot read "a b" at character 3`,
		"log(a":     "it ends too soon",
	} {
		if _, err := Parse(text); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s gives %v, want %s", text, err, want)
		}
	}
}
