// Package shell writes commands that a user can paste into a shell.
package shell

import (
	"regexp"
	"runtime"
	"strings"
)

// CommandLine joins words, and quotes those that need it.
func CommandLine(words ...string) string {
	if runtime.GOOS == "windows" {
		return join(words, quoteForWindows)
	}
	return join(words, quoteForUnix)
}

func join(words []string, quote func(string) string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = quote(word)
	}
	return strings.Join(quoted, " ")
}

// A plain word has no character that means anything to the shell.
var (
	plainOnUnix    = regexp.MustCompile(`^[\w./=,:+@%-]+$`)
	plainOnWindows = regexp.MustCompile(`^[\w./\\=:+-]+$`)
)

func quoteForUnix(word string) string {
	if plainOnUnix.MatchString(word) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}

// On Windows a backslash is an escape only in a series of them that ends at a quote, which may be the closing one.
var backslashesBeforeQuote = regexp.MustCompile(`(\\+)("|$)`)

// quoteForWindows uses double quotes, since cmd.exe knows no others.
func quoteForWindows(word string) string {
	if plainOnWindows.MatchString(word) {
		return word
	}
	word = backslashesBeforeQuote.ReplaceAllString(word, "$1$1$2")
	return `"` + strings.ReplaceAll(word, `"`, `\"`) + `"`
}
