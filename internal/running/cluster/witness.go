package cluster

import (
	"context"
	"fmt"

	"github.com/nats-io/nats.go"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/running/replay"
	"github.com/synthlik/synthlik/internal/wire"
)

// A witness is a block that the run has made with its own simulator. A worker must make the same before it serves.
// It is the header of a frame, which has as many of the block's values as fit.
type witness struct {
	Block   taskBlock      `json:"block"`
	Sources replay.Sources `json:"sources,omitempty"`
}

func encodeWitness(w witness, values []float64, maxPayload int) []byte {
	if len(encode(w)) > maxPayload/2 { // the values matter more
		w.Sources = nil
	}
	fit := max(0, maxPayload-len(encodeFrame(w, nil))) / bytesPerValue
	return encodeFrame(w, wire.Pack(nil, values[:min(len(values), fit)]))
}

// makeWitness is given the first block that the run asks for. A θ of its own
// choosing might be one at which the simulator fails, or takes hours.
func (r *Relay) makeWitness(ctx context.Context, first core.Block) error {
	if r.checker == nil || r.witness.Load() != nil {
		return nil
	}
	made, err := r.checker.replayer.Make.Alone(ctx, recordOf(first))
	if err != nil {
		return failedOnRun(err)
	}
	block := taskBlock{Theta: first.Theta, Seed: first.Seed, Rows: first.Dst.Rows}
	message := encodeWitness(witness{Block: block, Sources: r.sources}, made.Gave.Data, int(r.conn.MaxPayload()))
	r.witness.Store(&message)
	return nil
}

// failedOnRun explains a failure of the run's own simulator, which the user may not expect to be simulating.
func failedOnRun(err error) error {
	return notice.Wrap(nil, err, notice.Phrasef("\nThis was on the run's machine, which simulates to check its workers; "+
		"if it cannot, give the run %s", notice.Setting("--trust-workers")))
}

// answerWitness gives an empty answer until there is a witness.
func (r *Relay) answerWitness(m *nats.Msg) {
	var answer []byte
	if message := r.witness.Load(); message != nil {
		answer = *message
	}
	_ = m.Respond(answer) // the worker asks again
}

// compareWith holds this worker's simulator against a run's witness, and returns
// what the run is to be told. It fails only if the witness could not be had.
func (w *worker) compareWith(ctx context.Context, run string) (comparison, error) {
	message, err := w.fetchWitness(ctx, run)
	if err != nil {
		return comparison{}, err
	}
	theirs, packed, err := decodeFrame[witness](message)
	if err != nil {
		return comparison{}, err
	}
	values := wire.Unpack(packed)
	blocks, err := w.blocksOf(task{Blocks: []taskBlock{theirs.Block}})
	if err != nil || len(values) > len(blocks[0].Dst.Data) {
		return comparison{Difference: "the size of its simulations"}, nil //nolint:nilerr // it has become a refusal
	}

	record := recordOf(blocks[0])
	record.Gave.Data, record.Cut = values, true
	found, failure := w.replayer.Replay(ctx, record)
	if ctx.Err() != nil {
		return comparison{}, context.Cause(ctx)
	}
	c := comparison{Changed: w.sources.Changed(theirs.Sources)}
	switch {
	case failure != nil:
		c.Difference = fmt.Sprintf("its simulator, which fails where the run's does not (%.200s)", failure)
	case found == replay.Differs:
		c.Difference = "its simulator's code: the same parameters and seed give other summaries"
	case found == replay.Unrepeatable && c.Changed != "":
		c.Difference = "its simulator's code, in " + c.Changed
	}
	return c, nil
}

// fetchWitness waits for as long as the run answers, since its simulator may be slow.
func (w *worker) fetchWitness(ctx context.Context, run string) ([]byte, error) {
	for {
		soon, cancel := context.WithTimeout(ctx, lease)
		answer, err := w.conn.RequestWithContext(soon, subject(w.name, run, "witness"), nil)
		cancel()
		if err != nil {
			return nil, err
		}
		if len(answer.Data) > 0 {
			return answer.Data, nil
		}
		sleep(ctx, retryPause)
	}
}
