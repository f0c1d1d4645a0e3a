package table

import (
	"bufio"
	"bytes"
	"io"
	"os"
	"regexp"
	"strings"
)

// Parse holds several copies of a file at once, which matters only above about this size.
const largeBytes = 4 << 20

// A line of 5,000 numbers with all their digits fits in this many bytes.
const maxPlainLine = 1 << 20

// A name that leaves no doubt that its line is a header, and that commas separate its cells.
var plainName = regexp.MustCompile(`^\pL[\pL\d_.\[\]()-]*$`)

// ReadLarge is [Read] for a file that may have millions of cells. A large one that is
// plain CSV, with a header, is read a line at a time, and so is limited by MaxCells alone.
// Its row names, if any, are not kept.
func ReadLarge(path string) (*Table, error) {
	if info, err := os.Stat(path); err != nil || info.Size() < largeBytes {
		return Read(path, Format{})
	}
	if t, plain := readPlain(path); plain {
		return t, nil
	}
	return Read(path, Format{})
}

// readPlain gives up at the first thing that is not plain, and leaves [Read] to work it out or explain it.
func readPlain(path string) (t *Table, plain bool) {
	file, err := os.Open(path)
	if err != nil {
		return nil, false
	}
	defer file.Close()
	lineEnds, err := countLineEnds(file)
	if err != nil {
		return nil, false
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return nil, false
	}

	lines := bufio.NewScanner(file)
	lines.Buffer(nil, maxPlainLine)
	lines.Scan()
	header, rowNames, plain := plainHeader(lines.Text())
	if !plain || lineEnds*len(header) > MaxCells {
		return nil, false
	}
	t = &Table{Columns: header}
	t.Cols = len(header)
	t.Data = make([]float64, 0, lineEnds*t.Cols)
	for lines.Scan() {
		line := lines.Text()
		if rowNames {
			_, line, _ = strings.Cut(line, ",")
		}
		if !t.addPlainRow(line) {
			return nil, false
		}
	}
	return t, lines.Err() == nil && t.Rows > 0
}

func countLineEnds(file io.Reader) (count int, err error) {
	chunk := make([]byte, maxPlainLine)
	for {
		n, err := file.Read(chunk)
		count += bytes.Count(chunk[:n], []byte("\n"))
		if err == io.EOF {
			return count, nil
		}
		if err != nil {
			return 0, err
		}
	}
}

// plainHeader allows for the column of row names, with no heading, that R and pandas write.
func plainHeader(line string) (names []string, rowNames, plain bool) {
	names = split(line, ',')
	rowNames = names[0] == ""
	if rowNames {
		names = names[1:]
	}
	for _, name := range names {
		if !plainName.MatchString(name) || isValue(name) {
			return nil, false, false
		}
	}
	return names, rowNames, len(names) > 0
}

// addPlainRow reports whether the line has a value for each column, and a first cell that is not empty.
func (t *Table) addPlainRow(line string) (plain bool) {
	if line == "" || line[0] == ',' {
		return false
	}
	for cell := range strings.SplitSeq(line, ",") {
		x, ok := Number(cell)
		if !ok {
			return false
		}
		t.Data = append(t.Data, x)
	}
	t.Rows++
	return len(t.Data) == t.Rows*t.Cols
}
