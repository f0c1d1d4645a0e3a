package plugins

import (
	"slices"
	"strings"
	"unicode"

	"github.com/synthlik/synthlik/internal/input/names"
)

// summaryNames reads the line with which a script or a command names its summaries.
// With tabs between them, the names may have spaces.
func summaryNames(line string) (labels []string, found bool) {
	if list, found := strings.CutPrefix(line, "#summaries\t"); found {
		return strings.Split(strings.TrimSpace(list), "\t"), true
	}
	if list, found := strings.CutPrefix(line, "#summaries "); found {
		labels = wordsIn(list)
	}
	return labels, labels != nil
}

// headingIn returns the names in an unmarked line, such as the header of a CSV file or what R prints above
// a named vector. Programs print all sorts of lines, so it must hold every name that the observed file has.
func (m *model) headingIn(line string) []string {
	if m.naming.Expected == nil {
		return nil
	}
	for _, labels := range [][]string{wordsIn(line), cellsIn(line)} {
		isAbsent := func(name string) bool { return names.Find(name, labels) < 0 }
		if !slices.ContainsFunc(m.naming.Expected, isAbsent) {
			return labels
		}
	}
	return nil
}

func wordsIn(line string) []string {
	return fieldsIn(line, func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
}

func cellsIn(line string) []string {
	return fieldsIn(line, func(r rune) bool { return r == ',' || r == '\t' })
}

// fieldsIn splits a line, less any # that makes it a comment, and takes the quotes off its fields.
func fieldsIn(line string, isSeparator func(rune) bool) (fields []string) {
	for field := range strings.FieldsFuncSeq(strings.TrimPrefix(line, "#"), isSeparator) {
		fields = append(fields, strings.Trim(field, "\"' \r"))
	}
	return fields
}
