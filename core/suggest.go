package core

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Suggest ends an error message about a wrong name with the nearest choice and the others.
func Suggest(wrong string, choices []string) string {
	if len(choices) == 0 {
		return "there are no options here"
	}
	const shown = 16
	list := strings.Join(choices[:min(len(choices), shown)], ", ")
	if len(choices) > shown {
		list += ", ..."
	}
	best, least := "", max(2, len([]rune(wrong))/2)+1
	for _, choice := range choices {
		distance := levenshtein.ComputeDistance(strings.ToLower(wrong[:min(len(wrong), 200)]), strings.ToLower(choice))
		if len(wrong) > 2 && strings.HasPrefix(choice, wrong) {
			distance = 1
		}
		if distance < least && wrong != "" {
			best, least = choice, distance
		}
	}
	if best == "" {
		return "the choices are " + list
	}
	return fmt.Sprintf("did you mean %q? (the choices are %s)", best, list)
}
