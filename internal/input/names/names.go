// Package names checks and looks up the names of parameters and summaries.
package names

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
)

// Numbered returns s1, s2, ... for summaries that have no names.
func Numbered(d int) []string {
	list := make([]string, d)
	for j := range list {
		list[j] = fmt.Sprintf("s%d", j+1)
	}
	return list
}

// Check refuses names that are empty, repeated, or would not stay text in a CSV file.
func Check(list []string) error {
	seen := map[string]bool{}
	for i, name := range list {
		switch {
		case strings.TrimSpace(name) == "":
			return notice.New("bad-name", "name %d is empty", i+1).Advise("give it one").Err()
		case seen[name]:
			return notice.New("bad-name", "the name %q is used twice", name).Advise("rename one").Err()
		case strings.ContainsAny(strings.TrimSpace(name)[:1], "=+-@"):
			return notice.New("bad-name",
				"a spreadsheet would take the name %q for a formula", name).Advise("start it with a letter").Err()
		case strings.ContainsFunc(name, unicode.IsControl):
			return notice.New("bad-name", "the name %q holds a control character", name).Advise("remove it").Err()
		}
		seen[name] = true
	}
	return nil
}

// Select returns the index of each chosen summary, given by name or by position from 1.
func Select(chosen []any, list []string) ([]int, error) {
	indices := make([]int, len(chosen))
	for i, item := range chosen {
		key := fmt.Sprintf("[%d]", i)
		if name, ok := item.(string); ok {
			if indices[i] = slices.Index(list, name); indices[i] < 0 {
				return nil, notice.New("unknown-summary", "there is no summary %q", name).At(key).
					Advise("%s", core.Suggest(name, list)).Refusal()
			}
			continue
		}
		if core.Decode(item, &indices[i]) != nil || indices[i] < 1 || indices[i] > len(list) {
			return nil, notice.New("bad-name", "want a summary's name, or a position from 1 to %d", len(list)).At(key).
				Advise("got %v", item).Refusal()
		}
		indices[i]--
	}
	return indices, nil
}

// Within puts key before the path of an input error, and leaves other errors as they are.
func Within(key string, err error) error {
	if _, ok := errors.AsType[*core.InputError](err); ok {
		return core.Under(key, err)
	}
	return err
}

var automatic = regexp.MustCompile(`^(V|X|Var|Column ?|s|x|col)?(\d+)$|^x$`)

// Automatic reports whether the names only number the columns in order, as R's V1, V2, ... do.
func Automatic(list []string) bool {
	for i, name := range list {
		found := automatic.FindStringSubmatch(name)
		if found == nil || found[2] != fmt.Sprint(i+1) && len(list) > 1 {
			return false
		}
	}
	return true
}

// Phrase lists some names after a noun, and counts those that would not fit on a line.
func Phrase(singular, plural string, list []string) string {
	const shown = 8
	switch {
	case len(list) == 1:
		return singular + " " + list[0]
	case len(list) > shown:
		return fmt.Sprintf("%s %s and %d more", plural, strings.Join(list[:shown-1], ", "), len(list)-shown+1)
	}
	return plural + " " + strings.Join(list, ", ")
}

// Find returns where name is in list, or −1. Letter case counts only if it tells two names apart.
func Find(name string, list []string) int {
	alike := func(other string) bool { return strings.EqualFold(name, other) }
	if i := slices.IndexFunc(list, alike); i < 0 || !slices.ContainsFunc(list[i+1:], alike) {
		return i
	}
	return slices.Index(list, name)
}
