package prior

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
)

// A call is a prior as it was written, such as "normal(0, sd=2, lower=0)".
type call struct {
	text, name string
	usage      string // the family's name with those of its arguments
	arguments  map[string]argument
}

// An argument is a number, an expression, or a list of arguments.
type argument struct {
	text  string
	items []argument // nil unless it is a list
}

var callPattern = regexp.MustCompile(`(?s)^\s*([\w-]+)\s*\((.*)\)\s*$`)

func parseCall(text string) (*call, error) {
	parts := callPattern.FindStringSubmatch(text)
	if parts == nil {
		return nil, notice.New("bad-prior", "cannot read %q", text).Advise("write a prior in quotes, such as \"uniform(0, 1)\"").Err()
	}
	if strings.HasPrefix(strings.TrimSpace(parts[2]), "c(") {
		return nil, notice.New("bad-prior",
			"%q has a list in R's form", text).Advise("write it in square brackets, as in [1, 2, 3]").Err()
	}
	c := &call{text: text, name: parts[1], arguments: map[string]argument{}}
	pieces := splitAtCommas(parts[2])
	var positional, optional []string
	switch f, scalar := families[c.name]; {
	case scalar:
		positional, optional = f.arguments, list("lower", "upper")
	case c.name == mvnormalName:
		positional, optional = list("mean", "covariance"), list("cov")
	case c.name == dirichletName:
		positional = list("alpha")
		if len(pieces) > 1 { // dirichlet(2, 2, 2) is short for dirichlet([2, 2, 2])
			pieces = []string{"[" + parts[2] + "]"}
		}
	default:
		known := append(slices.Collect(maps.Keys(families)), dirichletName, mvnormalName)
		slices.Sort(known)
		return nil, notice.New("unknown-prior", "unknown prior %q", c.name).Advise("%s", core.Suggest(c.name, known)).Err()
	}
	c.usage = c.name + "(" + strings.Join(positional, ", ") + ")"
	if err := c.nameArguments(pieces, positional, optional); err != nil {
		return nil, err
	}
	for _, key := range positional {
		if _, given := c.arguments[key]; given {
			continue
		}
		usual, hasDefault := families[c.name].defaults[key]
		if !hasDefault {
			return nil, notice.New("bad-prior", "%q lacks %s", text, key).Advise("write %s", c.usage).Err()
		}
		c.arguments[key] = argument{text: fmt.Sprint(usual)}
	}
	return c, nil
}

func (c *call) nameArguments(pieces, positional, optional []string) error {
	keys := slices.Concat(positional, optional)
	for i, piece := range pieces {
		key, text, named := strings.Cut(piece, "=")
		key = strings.TrimSpace(key)
		if !named || strings.ContainsAny(key, "[(") {
			if i >= len(positional) {
				return notice.New("bad-prior",
					"%q has too many numbers", c.text).Advise("write %s, with decimal points", c.usage).Err()
			}
			key, text = positional[i], piece
		}
		if !slices.Contains(keys, key) {
			return notice.New("bad-prior", "%s has no argument %q", c.usage, key).Advise("%s", core.Suggest(key, keys)).Err()
		}
		if key == "cov" {
			key = "covariance"
		}
		if _, twice := c.arguments[key]; twice {
			return c.notANumber(key)
		}
		c.arguments[key] = parseArgument(text)
	}
	return nil
}

func (c *call) notANumber(key string) error {
	return notice.New("bad-prior", "%s in %q must be one finite number", key, c.text).Advise("write %s", c.usage).Err()
}

func parseArgument(text string) argument {
	a := argument{text: strings.TrimSpace(text)}
	if strings.HasPrefix(a.text, "[") && strings.HasSuffix(a.text, "]") {
		for _, item := range splitAtCommas(a.text[1 : len(a.text)-1]) {
			a.items = append(a.items, parseArgument(item))
		}
	}
	return a
}

// splitAtCommas passes over those inside brackets.
func splitAtCommas(text string) (pieces []string) {
	depth, from := 0, 0
	for i, r := range text {
		switch {
		case r == '(' || r == '[':
			depth++
		case r == ')' || r == ']':
			depth--
		case r == ',' && depth == 0:
			pieces = append(pieces, text[from:i])
			from = i + 1
		}
	}
	return append(pieces, text[from:])
}

// impliedSize is the length of the longest list among the arguments, or 0.
func (c *call) impliedSize() (size int) {
	for _, a := range c.arguments {
		size = max(size, len(a.items))
	}
	return size
}
