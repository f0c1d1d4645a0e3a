package rundir

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"

	"github.com/synthlik/synthlik/core"
)

// MaxDraws keeps memory flat: beyond it, quantiles and diagnostics come from an evenly thinned set.
const MaxDraws = 250_000

// Draws is the content of a draws file.
type Draws struct {
	Names    []string      // of the columns after .chain and .iteration
	Values   [][][]float64 // by column, chain and draw; the chains have equal length
	Thin     int           // one draw in this many is in Values
	Count    int           // of all the draws
	Mean, SD []float64     // of all the draws, by column
	Longest  int           // the most iterations in a row for which a chain's first column stood still
}

// Pooled returns one column's draws from all chains.
func (d *Draws) Pooled(column int) []float64 { return slices.Concat(d.Values[column]...) }

// ReadDraws reads a file that a Writer made, and holds at most limit draws. It ignores a half-written last line.
func ReadDraws(path string, limit int) (*Draws, error) {
	lines := -1
	if err := eachLine(path, func([]byte) error { lines++; return nil }); err != nil {
		return nil, err
	}
	d := &Draws{Thin: max(1, (lines+limit-1)/limit)}
	var row, last []float64
	var still []int
	err := eachLine(path, func(line []byte) (err error) {
		if d.Names == nil {
			return d.begin(line)
		}
		if row, err = parseRow(row[:0], line); err != nil || len(row) != len(d.Names)+2 || row[0] < 1 || int(row[0]) > len(last)+1 {
			return fmt.Errorf("line %d is damaged", d.Count+2)
		}
		chain := int(row[0]) - 1
		if chain == len(last) {
			last, still = append(last, math.NaN()), append(still, 0)
			for j := range d.Values {
				d.Values[j] = append(d.Values[j], nil)
			}
		}
		if still[chain]++; row[2] != last[chain] {
			last[chain], still[chain] = row[2], 1
		}
		d.Longest, d.Count = max(d.Longest, still[chain]), d.Count+1
		for j, x := range row[2:] {
			step := x - d.Mean[j] // Welford's update
			d.Mean[j] += step / float64(d.Count)
			d.SD[j] += step * (x - d.Mean[j])
			if (int(row[1])-1)%d.Thin == 0 {
				d.Values[j][chain] = append(d.Values[j][chain], x)
			}
		}
		return nil
	})
	for j, chains := range d.Values {
		d.SD[j] = math.Sqrt(d.SD[j] / float64(d.Count-1))
		for c := range chains {
			chains[c] = chains[c][:len(chains[len(chains)-1])] // the last chain is written last
		}
	}
	return d, err
}

func (d *Draws) begin(line []byte) error {
	header, err := csv.NewReader(bytes.NewReader(line)).Read()
	if err != nil || len(header) < 3 || header[0] != ".chain" {
		return errors.New("it does not begin with .chain,.iteration")
	}
	d.Names = header[2:]
	d.Values, d.Mean, d.SD = make([][][]float64, len(d.Names)), make([]float64, len(d.Names)), make([]float64, len(d.Names))
	return nil
}

func parseRow(row []float64, line []byte) ([]float64, error) {
	for cell := range bytes.SplitSeq(line, []byte(",")) {
		x, err := strconv.ParseFloat(string(cell), 64)
		if err != nil {
			return nil, err
		}
		row = append(row, x)
	}
	return row, nil
}

func eachLine(path string, visit func(line []byte) error) error {
	file, err := os.Open(path)
	if err != nil {
		return core.Under("", err)
	}
	defer file.Close()
	reader := bufio.NewReaderSize(file, 1<<20)
	for {
		line, err := reader.ReadSlice('\n')
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = visit(bytes.TrimRight(line, "\r\n"))
		}
		if err != nil {
			return core.Invalid("", "%s: %w", path, err)
		}
	}
}
