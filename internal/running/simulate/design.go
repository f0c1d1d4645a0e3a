package simulate

import (
	"context"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A Specimen is a few simulations that any copy of the same simulator would repeat.
type Specimen struct {
	theta []float64
	seed  uint64
	block *core.Batch
}

// Specimen returns one in which some simulation is valid. It returns nil if it finds none, or if the
// simulator does not repeat it itself.
func (s *Scheduler) Specimen(ctx context.Context) (*Specimen, error) {
	for try := range probePoints {
		theta, err := probePoint(s.config, s.runner.prior, try)
		if err != nil {
			return nil, err
		}
		specimen := &Specimen{theta: theta, seed: probeSeed(s.config, uint64(try), 0)}
		specimen.block, err = s.Block(ctx, theta, probeRows, specimen.seed)
		if err != nil {
			return nil, err
		}
		rows := slices.Collect(slices.Chunk(specimen.block.Data, specimen.block.Cols))
		if !slices.ContainsFunc(rows, vec.Finite) {
			continue
		}
		repeats, err := s.Repeats(ctx, specimen)
		if err != nil || !repeats {
			return nil, err
		}
		return specimen, nil
	}
	return nil, nil
}

// Repeats reports whether this scheduler's simulator gives the specimen.
func (s *Scheduler) Repeats(ctx context.Context, specimen *Specimen) (bool, error) {
	block, err := s.Block(ctx, specimen.theta, probeRows, specimen.seed)
	if err != nil {
		return false, err
	}
	return same(block.Data, specimen.block.Data), nil
}
