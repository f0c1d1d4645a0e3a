package core

import "fmt"

// A Batch is a matrix stored row by row. In a batch of simulations, each row
// is one simulation and each column one summary.
type Batch struct {
	Rows, Cols int
	Data       []float64 // Rows × Cols values
}

// NewBatch returns a batch of zeros.
func NewBatch(rows, cols int) *Batch {
	return &Batch{Rows: rows, Cols: cols, Data: make([]float64, rows*cols)}
}

// Row returns row i, sharing the batch's storage.
func (b *Batch) Row(i int) []float64 { return b.Data[i*b.Cols : (i+1)*b.Cols : (i+1)*b.Cols] }

// SetRow copies row into row i. It returns a [*WidthError] if the lengths differ.
func (b *Batch) SetRow(i int, row []float64) error {
	if len(row) != b.Cols {
		return &WidthError{Got: len(row), Want: b.Cols}
	}
	copy(b.Row(i), row)
	return nil
}

// Slice returns the rows in [from, to), sharing the batch's storage.
func (b *Batch) Slice(from, to int) Batch {
	return Batch{Rows: to - from, Cols: b.Cols, Data: b.Data[from*b.Cols : to*b.Cols : to*b.Cols]}
}

// Column copies column j into dst, which it grows if need be, and returns it.
func (b *Batch) Column(dst []float64, j int) []float64 {
	if cap(dst) < b.Rows {
		dst = make([]float64, b.Rows)
	}
	dst = dst[:b.Rows]
	data, step := b.Data, b.Cols
	for i := range dst {
		dst[i] = data[j]
		j += step
	}
	return dst
}

// A WidthError reports a simulation with the wrong number of summaries.
type WidthError struct{ Got, Want int }

func (e *WidthError) Error() string {
	return fmt.Sprintf("a simulation has %d summaries where %d were expected; every simulation must give the same number", e.Got, e.Want)
}
