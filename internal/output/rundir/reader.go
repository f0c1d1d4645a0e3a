package rundir

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"

	"github.com/synthlik/synthlik/core"
)

// A line of latent variables may have thousands of columns.
const maxLine = 1 << 20

// ReadDraws reads a file that a Writer made, and thins it to about limit draws at most.
// It ignores a half-written last line.
func ReadDraws(path string, limit int) (*Draws, error) {
	names, count, err := survey(path)
	if err != nil {
		return nil, err
	}
	c := newCollector(names, count, limit)
	if err := eachDraw(path, len(names), c.add); err != nil {
		return nil, err
	}
	return c.finish(), nil
}

// ReadHistory reads the first few columns of every draw in a file that a Writer made.
func ReadHistory(path string, columns int) (*History, error) {
	names, count, err := survey(path)
	if err != nil {
		return nil, err
	}
	if len(names) < columns {
		return nil, core.Invalid("", "%s: line 1 is damaged", path)
	}
	h := NewHistory(names[:columns], count)
	err = eachDraw(path, len(names), func(chain, iteration int, values []float64) {
		h.Add(chain, iteration, values[:columns])
	})
	if err != nil {
		return nil, err
	}
	return h, nil
}

// survey returns the names of a file's columns after .chain and .iteration, and how many draws it has.
func survey(path string) (names []string, count int, err error) {
	err = eachLine(path, func(number int, line []byte) error {
		if number > 1 {
			count++
			return nil
		}
		header, err := csv.NewReader(bytes.NewReader(line)).Read()
		if err != nil || len(header) < 3 || header[0] != ".chain" {
			return errors.New("it does not begin with .chain,.iteration")
		}
		names = header[2:]
		return nil
	})
	return names, count, err
}

// eachDraw visits the draws of a file that has the given number of columns after .chain and .iteration.
func eachDraw(path string, columns int, visit func(chain, iteration int, values []float64)) error {
	var row []float64
	chains := 0
	return eachLine(path, func(number int, line []byte) (err error) {
		if number == 1 {
			return nil
		}
		row, err = appendNumbers(row[:0], line)
		// Chains first appear in order, which keeps a damaged number from asking for a huge array.
		if err != nil || len(row) != columns+2 || !(row[0] >= 1 && row[0] <= float64(chains+1)) {
			return fmt.Errorf("line %d is damaged", number)
		}
		chain, iteration := int(row[0]), int(row[1])
		chains = max(chains, chain)
		visit(chain, iteration, row[2:])
		return nil
	})
}

func appendNumbers(row []float64, line []byte) ([]float64, error) {
	for cell := range bytes.SplitSeq(line, []byte(",")) {
		x, err := strconv.ParseFloat(string(cell), 64)
		if err != nil {
			return nil, err
		}
		row = append(row, x)
	}
	return row, nil
}

// eachLine visits the lines that have an end, numbered from 1.
func eachLine(path string, visit func(number int, line []byte) error) error {
	file, err := os.Open(path)
	if err != nil {
		return core.Under("", err)
	}
	defer file.Close()
	reader := bufio.NewReaderSize(file, maxLine)
	for number := 1; ; number++ {
		line, err := reader.ReadSlice('\n')
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return core.Invalid("", "%s: %w", path, err)
		}
		if err := visit(number, bytes.TrimRight(line, "\r\n")); err != nil {
			return core.Invalid("", "%s: %w", path, err)
		}
	}
}
