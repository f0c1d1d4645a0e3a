package core

import (
	"context"
	"log/slog"
)

// A Simulator draws summaries. If it is an io.Closer it is closed after use, even when Start failed.
type Simulator interface {
	// Start is called once, before any simulation.
	Start(ctx context.Context, setup Setup) (Description, error)
	// Simulate fills each row of dst with an independent simulation, using no
	// randomness but seed. A row with NaN or Inf is an invalid simulation. If the
	// rows are not dst.Cols wide it returns a [*WidthError], as [Batch.SetRow] does.
	// It is called from several goroutines at once. Only if [Description.Batched]
	// is set may theta hold a θ for each row of dst, one after another.
	Simulate(ctx context.Context, theta []float64, seed uint64, dst *Batch) error
}

// A Dispatcher is a simulator that runs elsewhere. It is given many blocks at
// once, so that it can spread them out and send several in each round trip.
type Dispatcher interface {
	Simulator
	// Dispatch returns when every block is filled or one has failed. Calls do not overlap.
	Dispatch(ctx context.Context, blocks []Block) error
}

// A Streamer is a dispatcher that tells of each block as soon as it is filled. A run that makes one
// simulation at each of many θ uses it to store them as they are made, with every worker kept busy.
// A plain [Dispatcher] is given those blocks about a second's work at a time instead.
type Streamer interface {
	Dispatcher
	// Stream is Dispatch, but it also calls filled once with the index of each block, in any order. Those calls
	// may come from any goroutine, but must not overlap or outlast Stream. If one fails, Stream makes no more
	// and returns that error. There may be very many blocks, and their costs may differ greatly.
	Stream(ctx context.Context, blocks []Block, filled func(i int) error) error
}

// A Block is the arguments of one call of [Simulator.Simulate].
type Block struct {
	Theta []float64
	Seed  uint64
	Dst   Batch
}

// A Setup is what a simulator is told when it starts.
type Setup struct {
	Dir        string         // the folder that the config's paths are relative to
	Workers    int            // how many simulations may run at once
	Parameters []string       // the config's parameter names, in its order
	Options    map[string]any // in a plugin, the config's simulator.options
	Data       *Data          // the raw observed data, or nil if the config gives summaries
	Log        *slog.Logger   // warnings reach the user, the rest the run's log; may be nil
}

// Data is a file of raw observed data.
type Data struct {
	Path    string
	Table   *Batch   // its numbers, with NaN where missing; nil if it is not a table of numbers
	Columns []string // its header, if it has one
	Err     error    // why Table is nil
}

// A Description is what a simulator tells of itself. Any field may be empty.
type Description struct {
	Parameters []string  // the order in which it takes θ; by default the config's
	Summaries  []string  // a name for each summary
	Observed   []float64 // the summaries of Setup.Data
	Singly     bool      // it wants a seed for each simulation, unless the config sets block_size
	Batched    bool      // Simulate takes either one θ or a θ for each row, and gains from many rows in a call
}

// A BlockError is a simulator's lasting failure, with what is needed to repeat it.
type BlockError struct {
	Theta []float64
	Seed  uint64
	Rows  int
	Err   error
}

func (e *BlockError) Error() string { return e.Err.Error() }
func (e *BlockError) Unwrap() error { return e.Err }
