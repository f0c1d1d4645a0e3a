package rundir

import (
	"cmp"
	"encoding/binary"
	"maps"
	"slices"
)

// A BlockFile keeps some of the blocks that a run has simulated. It is a store whose
// keys are a block's number among all of them, and its seed. A run can do without it.
type BlockFile struct {
	store  *Store
	record []byte // reused, so that a sampler's step allocates nothing
}

// OpenBlocks opens or creates the file, and returns the highest number in it. Close it.
func OpenBlocks(path string) (f *BlockFile, last int, err error) {
	store, err := OpenStore(path)
	if err != nil {
		return nil, 0, err
	}
	for key := range store.index {
		last = max(last, numberIn(key))
	}
	return &BlockFile{store: store}, last, nil
}

// Append adds a block. It ignores a failed write: a full disk is reported by the files that matter.
func (f *BlockFile) Append(number int, seed uint64, values []float64) {
	key := simulationKey(number)
	binary.LittleEndian.PutUint64(key[8:], seed)
	f.record = encodeRecord(f.record, key, values)
	if _, err := f.store.file.WriteAt(f.record, f.store.size); err == nil {
		f.store.size += int64(len(f.record))
	}
}

// Close closes the file.
func (f *BlockFile) Close() { f.store.Close() }

// ReadBlocks visits the blocks in the order that they were made. There are none if the file cannot be read.
func ReadBlocks(path string, visit func(seed uint64, values []float64)) {
	store, err := readStore(path)
	if err != nil {
		return
	}
	defer store.Close()
	byNumber := func(a, b [keySize]byte) int { return cmp.Compare(numberIn(a), numberIn(b)) }
	for _, key := range slices.SortedFunc(maps.Keys(store.index), byNumber) {
		if values, found := store.Get(key); found {
			visit(binary.LittleEndian.Uint64(key[8:]), values)
		}
	}
}
