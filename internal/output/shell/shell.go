// Package shell writes commands that a user can paste into a shell.
package shell

import (
	"regexp"
	"strings"
)

// A plain word has no character that means anything to a shell.
var plainWord = regexp.MustCompile(`^[\w./=,:+@%-]+$`)

// CommandLine joins words, and quotes those that need it.
func CommandLine(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = quote(word)
	}
	return strings.Join(quoted, " ")
}

func quote(word string) string {
	if plainWord.MatchString(word) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
