package cluster

import (
	"fmt"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/running/trips"
	"github.com/synthlik/synthlik/internal/wire"
)

// An assembly collects the results of the tasks that are awaited, each into its own blocks.
type assembly struct {
	awaited map[string]*awaitedTask // by ID
	rowCost time.Duration           // of one simulation lately, or 0 before any result
	queue   *trips.Queue            // of the blocks that are being streamed, if any
}

type awaitedTask struct {
	message  []byte // kept in case it must be sent again
	blocks   []core.Block
	trip     *trips.Trip // that the blocks are, if they are streamed
	received map[delivery][]byte
}

// A delivery is one worker's attempt at a task. A task may be delivered twice, and the parts must not be mixed.
type delivery struct {
	worker  string
	attempt uint64
}

// await adds a task, and returns the message that asks for it.
func (a *assembly) await(id string, blocks []core.Block) []byte {
	return a.add(task{ID: id}, &awaitedTask{blocks: blocks})
}

// awaitTrip is await for a trip of the queue, which is told of the blocks as they are filled.
func (a *assembly) awaitTrip(id string, trip *trips.Trip) []byte {
	return a.add(task{ID: id, Limit: trips.Time}, &awaitedTask{blocks: trip.Blocks, trip: trip})
}

func (a *assembly) add(request task, t *awaitedTask) []byte {
	for _, b := range t.blocks {
		request.Blocks = append(request.Blocks, taskBlock{Theta: b.Theta, Seed: b.Seed, Rows: b.Dst.Rows})
	}
	if a.awaited == nil {
		a.awaited = map[string]*awaitedTask{}
	}
	t.message = encode(request)
	t.received = map[delivery][]byte{}
	a.awaited[request.ID] = t
	return t.message
}

// accept takes one part of a result, and returns the simulator's failure if that is what it holds.
// Duplicates and strays are ignored, and so is a part that follows a lost one.
// Once a result is whole, check sees its blocks before anything else does.
func (a *assembly) accept(message []byte, check func(worker string, made []core.Block) error) error {
	header, part, err := decodeFrame[result](message)
	t := a.awaited[header.ID]
	if err != nil || t == nil {
		return nil //nolint:nilerr // it is a stray
	}
	if header.Failure != "" {
		return t.failure(header)
	}
	if header.Left < 0 || header.Left >= len(t.blocks) || header.Left > 0 && t.trip == nil {
		return nil
	}
	from := delivery{worker: header.Worker, attempt: header.Attempt}
	if header.Offset != len(t.received[from]) {
		return nil
	}
	t.received[from] = append(t.received[from], part...)
	values := t.received[from]
	made := t.blocks[:len(t.blocks)-header.Left]
	rows := trips.Rows(made)
	if len(values) != bytesPerValue*rows*made[0].Dst.Cols {
		return nil
	}
	delete(t.received, from)
	for _, b := range made {
		values = wire.Fill(b.Dst.Data, values)
	}
	if err := check(header.Worker, made); err != nil {
		return err
	}
	if t.trip != nil {
		if err := a.queue.Progress(t.trip, len(made)); err != nil {
			return err
		}
		if header.Interim {
			return nil
		}
		a.queue.End(t.trip, header.Took)
	}
	delete(a.awaited, header.ID)

	// The cost rises at once and falls slowly, so that tasks err on the small side.
	a.rowCost = max(header.Took/time.Duration(rows), a.rowCost*7/8, 1)
	return nil
}

// failure returns the error that a result of the task reports.
func (t *awaitedTask) failure(header result) error {
	cause := fmt.Errorf("on worker %s, %s", header.Worker, header.Failure)
	b := t.blocks[min(max(header.Block, 0), len(t.blocks)-1)]
	if row := header.Row; row != nil && len(row.Theta)*b.Dst.Rows == len(b.Theta) {
		return &core.BlockError{Theta: row.Theta, Seed: row.Seed, Rows: 1, Err: cause}
	}
	return &core.BlockError{Theta: b.Theta, Seed: b.Seed, Rows: b.Dst.Rows, Err: cause}
}
