package table

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\ufeff", "")

// Text decodes a text file, and ends its lines with \n. name is its encoding, or
// empty. guessed reports that it is not Unicode and was read as Windows-1252.
func Text(content []byte, name string) (text string, guessed bool, err error) {
	var zeros [2]int // at even and odd offsets: UTF-16 has them in one or the other
	head := content[:min(len(content), 512)]
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	starts := func(mark string) bool { return bytes.HasPrefix(content, []byte(mark)) }
	var from encoding.Encoding
	switch {
	case starts("\xff\xfe\x00\x00") || starts("\x00\x00\xfe\xff"):
		from = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe") || starts("\xfe\xff") || zeros[1] > len(head)/4 && zeros[0] < len(head)/16+1:
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case zeros[0] > len(head)/4 && zeros[1] < len(head)/16+1:
		from = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case name != "":
		if from, err = htmlindex.Get(name); err != nil {
			return "", false, fmt.Errorf("unknown encoding %q; use a name such as windows-1250 or shift_jis", name)
		}
	case !utf8.Valid(content):
		from, guessed = charmap.Windows1252, true
	}
	if from != nil {
		if content, err = from.NewDecoder().Bytes(content); err != nil {
			return "", false, fmt.Errorf("cannot decode the text: %w", err)
		}
	}
	content = bytes.TrimRight(content, "\x1a") // the end-of-file mark of DOS
	if bytes.IndexByte(content, 0) >= 0 {
		return "", false, errors.New("this is not a text file; save it as CSV, .xlsx or .npy")
	}
	return lineEnds.Replace(string(content)), guessed, nil
}
