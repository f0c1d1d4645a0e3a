package table

import (
	"math"
	"regexp"
	"strconv"
	"strings"
)

var (
	spellings = strings.NewReplacer("\u2212", "-", "\u2013", "-", "D", "e", "d", "e")
	// Fortran drops the letter from a three-digit exponent.
	bareExponent = regexp.MustCompile(`^([-+]?\d*\.\d+)([-+]\d{3})$`)
	grouped      = regexp.MustCompile(`^[-+\x{2212}]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`)
	swapMarks    = strings.NewReplacer(",", ".", ".", ",")
	// Thousands may be set apart by a space, if it is non-breaking or thin, or by the Swiss apostrophe.
	spaceGrouped = regexp.MustCompile(`^[-+\x{2212}]?[1-9]\d{0,2}([\x{a0}\x{202f}\x{2009}'\x{2019}]\d{3})+([.,]\d*)?$`)
	dropSpaces   = strings.NewReplacer("\u00a0", "", "\u202f", "", "\u2009", "", "'", "", "\u2019", "")
)

// Number reads a cell that has a decimal point. A missing value is NaN.
func Number(cell string) (x float64, ok bool) {
	x, err := strconv.ParseFloat(cell, 64)
	if math.IsNaN(x) {
		return math.NaN(), true // one bit pattern, so that equal tables hash alike
	}
	if err == nil {
		return x, !strings.Contains(cell, "_")
	}
	switch strings.ToLower(cell) {
	case "", "na", "n/a", "#n/a", "<na>", "-nan", "null", "none", "missing":
		return math.NaN(), true
	}
	x, err = strconv.ParseFloat(bareExponent.ReplaceAllString(spellings.Replace(cell), "${1}e$2"), 64)
	return x, err == nil && !strings.Contains(cell, "_")
}

// A notation is how a table writes its numbers.
type notation struct{ decimalComma, grouping bool }

// inGroups reports whether a cell is a number whose thousands are set apart by spaces or apostrophes.
func inGroups(cell string) bool {
	return strings.ContainsAny(cell, "\u00a0\u202f\u2009'\u2019") && spaceGrouped.MatchString(cell)
}

// bindGroups makes the plain spaces in a number such as 1 040,5 non-breaking. It leaves any other cell as it is.
// It is not for a line cut at commas, where "5 100" may be the end of one number and the start of the next.
func bindGroups(cell string) string {
	if bound := strings.ReplaceAll(cell, " ", "\u00a0"); inGroups(bound) {
		return bound
	}
	return cell
}

func (n notation) read(cell string) (float64, bool) {
	if inGroups(cell) {
		cell = dropSpaces.Replace(cell)
	}
	if n.decimalComma {
		cell = swapMarks.Replace(cell)
	}
	if n.grouping && grouped.MatchString(cell) {
		cell = strings.ReplaceAll(cell, ",", "")
	}
	return Number(cell)
}

// isValue reports whether a cell is a number or missing in some notation.
func isValue(cell string) bool {
	_, ok := notation{false, true}.read(cell)
	if !ok {
		_, ok = notation{true, true}.read(cell)
	}
	return ok
}

func isNumber(cell string) bool { return strings.ContainsAny(cell, "0123456789") && isValue(cell) }

// notationOf decides between 1,234 the fraction and 1,234 the thousands.
func notationOf(rows []row, f Format) (notation, error) {
	if f.Decimal != "" {
		return notation{f.Decimal == "comma", true}, nil
	}
	var doubtful *row
	var example string
	var decimalComma bool
	for i, r := range rows {
		for _, cell := range r.cells {
			if !strings.Contains(cell, ",") || !isValue(cell) {
				continue
			}
			switch thousands := grouped.MatchString(cell); {
			case strings.Contains(cell, ".") || strings.Count(cell, ",") > 1: // it shows how thousands are grouped
				return notation{!thousands, true}, nil
			case !thousands:
				decimalComma = true
			case doubtful == nil:
				doubtful, example = &rows[i], cell
			}
		}
	}
	if decimalComma || doubtful == nil {
		return notation{decimalComma: decimalComma}, nil
	}
	return notation{}, ambiguous(doubtful.line, "the comma in "+example+" may mark decimals or thousands", "`decimal: comma` or `decimal: point`")
}
