// Package training holds the simulations that a sampler learns from, one at each of many θ.
package training

import (
	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A Set is a run's simulations in memory, by number, with the summaries in use.
// They arrive in any order, so a round that was cut short leaves gaps.
type Set struct {
	thetas, summaries core.Batch
	inUse             []int // where each summary in use is among the simulator's
	made              []bool
	count             int
	unbroken          int // the number of the first gap
}

// NewSet returns an empty set for dim free parameters.
func NewSet(dim int, inUse []int) *Set {
	return &Set{thetas: core.Batch{Cols: dim}, summaries: core.Batch{Cols: len(inUse)}, inUse: inUse}
}

// Reserve makes room for the simulations numbered below end, and for no more, since they may be most of a run's memory.
func (s *Set) Reserve(end int) {
	if end <= len(s.made) {
		return
	}
	for _, b := range []*core.Batch{&s.thetas, &s.summaries} {
		larger := core.NewBatch(end, b.Cols)
		copy(larger.Data, b.Data)
		*b = *larger
	}
	s.made = append(s.made, make([]bool, end-len(s.made))...)
}

// Add copies a new simulation, given with all the simulator's summaries, into room that is reserved for it.
func (s *Set) Add(number int, theta, summaries []float64) {
	copy(s.thetas.Row(number), theta)
	row := s.summaries.Row(number)
	for k, j := range s.inUse {
		row[k] = summaries[j]
	}
	s.made[number] = true
	s.count++
	for s.Has(s.unbroken) {
		s.unbroken++
	}
}

// Has reports whether a simulation has been made.
func (s *Set) Has(number int) bool { return number < len(s.made) && s.made[number] }

// Count is how many simulations have been made.
func (s *Set) Count() int { return s.count }

// Unbroken returns the simulations before the first gap. The batches share the set's storage.
func (s *Set) Unbroken() (thetas, summaries *core.Batch) {
	return new(s.thetas.Slice(0, s.unbroken)), new(s.summaries.Slice(0, s.unbroken))
}

// InvalidFrom counts the simulations that have NaN or Inf among their summaries, from a given number on.
func (s *Set) InvalidFrom(first int) (invalid int) {
	for number := first; number < len(s.made); number++ {
		if s.made[number] && !s.valid(number) {
			invalid++
		}
	}
	return invalid
}

func (s *Set) valid(number int) bool { return vec.Finite(s.summaries.Row(number)) }

// Allowance returns how far the numbers may run if the set is to hold at most limit simulations.
// A limit that has been lowered below what is made already allows no more, and takes none away.
func (s *Set) Allowance(limit int) int {
	left := max(0, limit-s.count)
	for number, made := range s.made {
		if made {
			continue
		}
		if left == 0 {
			return number
		}
		left--
	}
	return len(s.made) + left
}
