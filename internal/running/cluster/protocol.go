package cluster

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/synthlik/synthlik/internal/running/problem"
)

// The subjects are under synthlik.v1.NAME:
//
//	hello          a worker describes itself every heartbeat, and each run answers with a welcome
//	RUN.witness    a worker asks for a block that the run has made, to compare with its own
//	RUN.work       tasks, through the JetStream work queue
//	RUN.result     their results, in parts that fit the server's payload limit
//	RUN.end        the run is over
//
// A task holds only numbers. What to run comes from the worker's own config.
func subject(name string, parts ...string) string {
	return strings.Join(append([]string{"synthlik", "v1", name}, parts...), ".")
}

func streamName(run string) string { return "SYNTHLIK_" + run }

const (
	consumerName  = "workers"
	bytesPerValue = 8 // in a result
	heartbeat     = 500 * time.Millisecond
	// A task whose worker is silent for this long goes to another. Workers renew the lease as they compute.
	lease = 4 * time.Second
)

// An identity is, by config key, a hash of everything that decides what a simulator gives.
type identity = map[string]string

func hash(value any) string {
	sum := sha256.Sum256(fmt.Append(nil, value))
	return hex.EncodeToString(sum[:12])
}

func identityOf(p *problem.Problem) identity {
	id := identity{
		"the observed data":       hash(p.Observation.Digest),
		"the parameters' names":   hash(p.Prior.All),
		"the number of summaries": hash(p.Runner.Width),
	}
	if p.Runner.Batched {
		id["whether the simulator is batched"] = hash(true)
	}
	for path, value := range p.Config.Settled() {
		if strings.HasPrefix(path, "simulator") {
			id[path] = hash(value)
		}
	}
	// A worker of a version without this key must still match a config that does not use it.
	if id["simulator.private_folder"] == hash(false) {
		delete(id, "simulator.private_folder")
	}
	return id
}

// A hello is a worker's description of itself.
type hello struct {
	Worker   string   `json:"worker"`
	Slots    int      `json:"slots"`
	Serving  string   `json:"serving"` // a run's id, or empty
	Identity identity `json:"identity"`
	// Compared holds, by run, what came of that run's witness. A worker that knows nothing of witnesses leaves it out.
	Compared map[string]comparison `json:"compared"`
}

// A comparison is how a worker's simulator differs from a run's. It is empty if it does not.
type comparison struct {
	Difference string `json:"difference,omitempty"` // for which it must be refused
	Changed    string `json:"changed,omitempty"`    // the source files that are not the run's
}

// A welcome is a run's answer to a hello.
type welcome struct {
	Run         string   `json:"run"`
	Slots       int      `json:"slots"`                 // that it has already
	Differences []string `json:"differences,omitempty"` // if any, the worker is refused
	Witness     bool     `json:"witness,omitempty"`     // it must compare the run's witness before it serves
}

// A task is some blocks for one worker to simulate.
type task struct {
	ID     string      `json:"id"`
	Blocks []taskBlock `json:"blocks"`
	// Limit, if it is not 0, lets the worker answer with only the first blocks once it has taken this long.
	Limit time.Duration `json:"limit,omitempty"`
}

type taskBlock struct {
	Theta []float64 `json:"theta"` // one θ, or for a batched simulator perhaps one for each row
	Seed  uint64    `json:"seed"`
	Rows  int       `json:"rows"`
}

// A result is the header of a frame, whose numbers are one part of a task's simulations.
type result struct {
	ID      string        `json:"id"`
	Worker  string        `json:"worker"`
	Attempt uint64        `json:"attempt"` // so that the parts of two deliveries are never mixed
	Offset  int           `json:"offset"`  // of this part, in bytes
	Took    time.Duration `json:"took"`
	Failure string        `json:"failure,omitempty"`
	Block   int           `json:"block,omitempty"` // which one failed
	// Row is what failed, if that was one row of the block made alone.
	Row *taskBlock `json:"row,omitempty"`

	// These are only for a task with a limit.
	Left    int  `json:"left,omitempty"`    // how many of its last blocks have no values here
	Interim bool `json:"interim,omitempty"` // the worker keeps those blocks, and will answer again
}

// encodeFrame returns a message that has a header as JSON, a line end, and packed numbers.
func encodeFrame(header any, values []byte) []byte {
	return slices.Concat(encode(header), []byte("\n"), values)
}

// decodeFrame is the inverse of encodeFrame.
func decodeFrame[Header any](message []byte) (header Header, values []byte, err error) {
	text, values, _ := bytes.Cut(message, []byte("\n"))
	err = json.Unmarshal(text, &header)
	return header, values, err
}

// splitResult returns the messages that carry a result's packed values, each within the server's payload limit.
func splitResult(header result, values []byte, maxPayload int) (messages [][]byte) {
	const headerRoom, leastPart = 512, 256
	if len(values) == 0 { // a failure
		return [][]byte{encodeFrame(header, nil)}
	}
	for part := range slices.Chunk(values, max(leastPart, maxPayload-headerRoom)) {
		messages = append(messages, encodeFrame(header, part))
		header.Offset += len(part)
	}
	return messages
}

// blocksThatFit returns how many blocks, each with so many values of θ, a task may hold within the payload limit.
func blocksThatFit(maxPayload, parameters int) int {
	const perTask, perBlock, perParameter = 100, 80, 26 // the most bytes of JSON
	return (maxPayload - perTask) / (perBlock + perParameter*parameters)
}

func encode(message any) []byte {
	text, _ := json.Marshal(message) // these types always encode, since θ is finite
	return text
}
