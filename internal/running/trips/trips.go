// Package trips shares out blocks whose cost is unknown, and may differ greatly, among workers in other processes.
//
// A trip is some blocks that are sent to one worker together. It should be long enough to hide the cost of
// sending it, and short enough that a kill loses little and no worker is left with the end of the work.
// No result depends on the trips.
package trips

import (
	"context"
	"time"

	"github.com/synthlik/synthlik/core"
)

const (
	// Time is how long a trip should take. A worker that has taken longer may hand back the rest of its blocks.
	Time = 50 * time.Millisecond
	// MaxBlocks is the most blocks in a trip. Sending one takes under 0.5 ms, so this leaves about a microsecond
	// for each block. A longer trip would gain nothing, and risk more with a worker that cannot hand blocks back.
	MaxBlocks = 256
	// A trip is at most this many times as long as the last, since a few quick blocks say little about the others.
	growth = 4
)

// A Traveller is a simulator that can give several blocks to one of its workers at once.
type Traveller interface {
	// Trip fills the blocks in order, and returns how many it filled. If limit is not 0, it may stop early with
	// no error once that has passed and a block is filled. If it has to go on, it tells progress how many are
	// filled so far. It is called from a goroutine for each worker.
	Trip(ctx context.Context, blocks []core.Block, limit time.Duration, progress func(done int)) (done int, err error)
}

// OneByOne makes a trip by filling each block in turn. It stops early as a [Traveller] may.
func OneByOne(blocks []core.Block, limit time.Duration, fill func(*core.Block) error) (done int, err error) {
	began := time.Now()
	for i := range blocks {
		if i > 0 && limit > 0 && time.Since(began) > limit {
			return i, nil
		}
		if err := fill(&blocks[i]); err != nil {
			return i, err
		}
	}
	return len(blocks), nil
}

// A Trip is some successive blocks of a queue.
type Trip struct {
	Blocks []core.Block

	first    int // the index of Blocks[0] in the queue
	reported int // how many of them have been passed on as filled
}

// A Queue hands out blocks in trips, and reports each block once. It is for one goroutine at a time.
type Queue struct {
	filled  func(i int) error
	longest int    // the most blocks in a trip
	waiting []Trip // the stretches that no worker has; the last is handed out first
	left    int    // how many blocks they hold
	away    int    // how many trips have not ended
	length  int    // how many blocks should take Time, judging by the last trip
}

// NewQueue returns a queue whose trips have at most fit blocks. It passes to filled the index of each filled block.
func NewQueue(blocks []core.Block, fit int, filled func(i int) error) *Queue {
	q := &Queue{filled: filled, longest: min(fit, MaxBlocks), length: 1}
	q.put(blocks, 0)
	return q
}

func (q *Queue) put(blocks []core.Block, first int) {
	if len(blocks) > 0 {
		q.waiting = append(q.waiting, Trip{Blocks: blocks, first: first})
		q.left += len(blocks)
	}
}

// Waiting reports whether there are blocks for another trip. There may be more once a trip has ended.
func (q *Queue) Waiting() bool { return q.left > 0 }

// Away returns how many trips have been taken and have not ended.
func (q *Queue) Away() int { return q.away }

// Take returns the next trip, for one of so many workers. Blocks must be waiting.
func (q *Queue) Take(workers int) *Trip {
	last := len(q.waiting) - 1
	stretch := q.waiting[last]
	q.waiting = q.waiting[:last]
	q.left -= len(stretch.Blocks)

	// With half of a fair share at most, trips shorten towards the end, and the workers finish together.
	share := (q.left + len(stretch.Blocks)) / (2 * max(1, workers))
	n := max(1, min(q.length, share, len(stretch.Blocks)))
	q.put(stretch.Blocks[n:], stretch.first+n)
	q.away++
	return &Trip{Blocks: stretch.Blocks[:n], first: stretch.first}
}

// Progress notes that the first done blocks of a trip are filled. It returns any error from reporting them.
func (q *Queue) Progress(t *Trip, done int) error {
	for ; t.reported < done; t.reported++ {
		if err := q.filled(t.first + t.reported); err != nil {
			return err
		}
	}
	return nil
}

// End closes a trip that took the given time, and takes back the blocks that [Queue.Progress] has not been told of.
func (q *Queue) End(t *Trip, took time.Duration) {
	q.away--
	q.put(t.Blocks[t.reported:], t.first+t.reported)
	inTime := time.Duration(t.reported) * Time / max(took, time.Microsecond)
	q.length = min(int(inTime), growth*t.reported, q.longest)
}

// Rows returns how many simulations the blocks hold.
func Rows(blocks []core.Block) (rows int) {
	for _, b := range blocks {
		rows += b.Dst.Rows
	}
	return rows
}
