package cluster

import (
	"fmt"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/wire"
)

// An assembly collects the results of the tasks that are awaited, each into its own blocks.
type assembly struct {
	awaited map[string]*awaitedTask // by ID
	rowCost time.Duration           // of one simulation lately, or 0 before any result
}

type awaitedTask struct {
	message  []byte // kept in case it must be sent again
	blocks   []core.Block
	rows     int
	received map[delivery][]byte
}

// A delivery is one worker's attempt at a task. A task may be delivered twice, and the parts must not be mixed.
type delivery struct {
	worker  string
	attempt uint64
}

// await adds a task, and returns the message that asks for it.
func (a *assembly) await(id string, blocks []core.Block) []byte {
	request := task{ID: id}
	rows := 0
	for _, b := range blocks {
		request.Blocks = append(request.Blocks, taskBlock{Theta: b.Theta, Seed: b.Seed, Rows: b.Dst.Rows})
		rows += b.Dst.Rows
	}
	if a.awaited == nil {
		a.awaited = map[string]*awaitedTask{}
	}
	message := encode(request)
	a.awaited[id] = &awaitedTask{message: message, blocks: blocks, rows: rows, received: map[delivery][]byte{}}
	return message
}

// accept takes one part of a result, and returns the simulator's failure if that is what it holds.
// Duplicates and strays are ignored, and so is a part that follows a lost one.
func (a *assembly) accept(message []byte) error {
	header, part, ok := decodeResult(message)
	t := a.awaited[header.ID]
	if !ok || t == nil {
		return nil
	}
	if header.Failure != "" {
		b := t.blocks[min(max(header.Block, 0), len(t.blocks)-1)]
		cause := fmt.Errorf("on worker %s, %s", header.Worker, header.Failure)
		return &core.BlockError{Theta: b.Theta, Seed: b.Seed, Rows: b.Dst.Rows, Err: cause}
	}
	from := delivery{worker: header.Worker, attempt: header.Attempt}
	if header.Offset != len(t.received[from]) {
		return nil
	}
	t.received[from] = append(t.received[from], part...)
	values := t.received[from]
	if len(values) != bytesPerValue*t.rows*t.blocks[0].Dst.Cols {
		return nil
	}
	for _, b := range t.blocks {
		values = wire.Fill(b.Dst.Data, values)
	}
	delete(a.awaited, header.ID)

	// The cost rises at once and falls slowly, so that tasks err on the small side.
	a.rowCost = max(header.Took/time.Duration(t.rows), a.rowCost*7/8, 1)
	return nil
}
