package cluster

import (
	"slices"
	"testing"

	"github.com/synthlik/synthlik/internal/running/replay"
	"github.com/synthlik/synthlik/internal/wire"
)

func TestWitnessFitsThePayload(t *testing.T) {
	const maxPayload = 1024
	values := make([]float64, 500)
	for i := range values {
		values[i] = float64(i)
	}
	files := replay.Sources{}
	for _, x := range values {
		files[hash(x)] = hash(x)
	}
	message := encodeWitness(witness{Block: taskBlock{Seed: 3, Rows: 250}, Sources: files}, values, maxPayload)
	got, packed, err := decodeFrame[witness](message)
	first := wire.Unpack(packed)
	if err != nil || len(message) > maxPayload || got.Block.Seed != 3 || len(first) < 100 || !slices.Equal(first, values[:len(first)]) {
		t.Errorf("%d bytes held %+v and %v: %v", len(message), got, first, err)
	}
}
