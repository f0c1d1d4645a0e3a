package table

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"
)

// A workbook stores a date or a time as a number of days. Only the cell's number format tells it from a number.
type numberFormat int

const (
	plainFormat numberFormat = iota
	dateFormat               // perhaps with a time of day
	timeFormat               // a time of day, or a duration
)

// readFormats finds the number format of each style.
func (b *workbook) readFormats(part string) error {
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Custom []format `xml:"numFmts>numFmt"`
		OfCell []format `xml:"cellXfs>xf"`
	}
	if err := b.decode(part, &styles); err != nil {
		return err
	}
	custom := map[int]numberFormat{}
	for _, f := range styles.Custom {
		custom[f.ID] = formatOfCode(f.Code)
	}
	for _, style := range styles.OfCell {
		f, isCustom := custom[style.ID]
		if !isCustom {
			f = builtInFormat(style.ID)
		}
		b.formats = append(b.formats, f)
	}
	return nil
}

// builtInFormat knows the formats that have a number and no code. Those from 27 to 36
// and from 50 to 58 are East Asian, and those from 71 are Thai.
func builtInFormat(id int) numberFormat {
	between := func(first, last int) bool { return first <= id && id <= last }
	switch {
	case between(18, 21), between(32, 33), between(45, 47), between(75, 76), between(78, 80):
		return timeFormat
	case between(14, 22), between(27, 36), between(50, 58), between(71, 81):
		return dateFormat
	}
	return plainFormat
}

var (
	// These parts of a code say nothing of the value: quoted text, an escaped or padding
	// character, and a colour, currency or condition in brackets.
	formatDecoration = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^]]*\]`)
	elapsedTime      = regexp.MustCompile(`\[(h+|m+|s+)\]`)
	digitPlaces      = regexp.MustCompile(`[0#?]|general`)
	secondsFraction  = regexp.MustCompile(`s[.,]0+`)
)

// formatOfCode reads a code such as dd/mm/yyyy or 0.00" days".
func formatOfCode(code string) numberFormat {
	code = elapsedTime.ReplaceAllString(strings.ToLower(code), "$1")
	code = formatDecoration.ReplaceAllString(code, "")
	code = secondsFraction.ReplaceAllString(code, "s")
	code, _, _ = strings.Cut(code, ";") // the rest is for negative numbers, zero and text
	switch {
	case digitPlaces.MatchString(code): // any letters are a unit, as in 0.0 m
		return plainFormat
	case strings.ContainsAny(code, "yd"):
		return dateFormat
	case strings.ContainsAny(code, "hs"):
		return timeFormat
	case strings.Contains(code, "m"): // with no hours or seconds beside it, m is the month
		return dateFormat
	}
	return plainFormat
}

// dateText writes a number of days as 2024-03-01, 2024-03-01T14:30:00 or 14:30:00, to the nearest millisecond.
func dateText(days float64, format numberFormat, from1904 bool) string {
	const dayLength = 24 * time.Hour
	sign := ""
	if format == timeFormat && days < 0 {
		sign, days = "-", -days
	}
	wholeDays := math.Floor(days)
	sinceMidnight := time.Duration((days - wholeDays) * float64(dayLength)).Round(time.Millisecond)
	if format == timeFormat {
		hours := 24*int(wholeDays) + int(sinceMidnight.Hours())
		return fmt.Sprintf("%s%02d:%s", sign, hours, time.Time{}.Add(sinceMidnight).Format("04:05.999"))
	}

	const firstOfMarch1900 = 61 // Excel counts a 29 February 1900, which never was
	dayZero := time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC)
	if from1904 {
		dayZero = time.Date(1904, time.January, 1, 0, 0, 0, 0, time.UTC)
	} else if 0 < days && days < firstOfMarch1900 {
		dayZero = dayZero.AddDate(0, 0, 1)
	}
	moment := dayZero.AddDate(0, 0, int(wholeDays)).Add(sinceMidnight)
	if sinceMidnight%dayLength == 0 {
		return moment.Format(time.DateOnly)
	}
	return moment.Format("2006-01-02T15:04:05.999")
}
