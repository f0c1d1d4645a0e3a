package rundir

import (
	"bufio"
	"encoding/binary"
	"hash/crc32"
	"io"
	"os"

	"github.com/synthlik/synthlik/internal/wire"
)

// A Store keeps lists of numbers by key, in a file that only grows. A record is a 16-byte key, a
// 32-bit count, that many 64-bit floats, and a CRC-32 of all three, little-endian.
type Store struct {
	file  *os.File
	size  int64
	index map[[keySize]byte]extent
}

type extent struct{ offset, bytes int64 }

const (
	keySize      = 16
	recordHeader = keySize + 4
)

// OpenStore opens or creates a store, and cuts off a last record that is not whole.
func OpenStore(path string) (*Store, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, explain(err)
	}
	s := &Store{file: file, index: map[[keySize]byte]extent{}}
	for reader, header := bufio.NewReader(file), make([]byte, recordHeader); ; {
		sum, stored := crc32.NewIEEE(), uint32(0)
		if _, err := io.ReadFull(io.TeeReader(reader, sum), header); err != nil {
			break
		}
		bytes := 8 * int64(binary.LittleEndian.Uint32(header[16:]))
		if _, err := io.CopyN(sum, reader, bytes); err != nil || binary.Read(reader, binary.LittleEndian, &stored) != nil || stored != sum.Sum32() {
			break
		}
		s.add([keySize]byte(header), bytes)
	}
	return s, file.Truncate(s.size)
}

func (s *Store) add(key [keySize]byte, bytes int64) {
	s.index[key] = extent{s.size + recordHeader, bytes}
	s.size += recordHeader + bytes + crc32.Size
}

// Get returns the values under a key.
func (s *Store) Get(key [keySize]byte) ([]float64, bool) {
	at, found := s.index[key]
	packed := make([]byte, at.bytes)
	_, err := s.file.ReadAt(packed, at.offset)
	return wire.Unpack(packed), found && err == nil
}

// Put appends a record.
func (s *Store) Put(key [keySize]byte, values []float64) error {
	record := wire.Pack(binary.LittleEndian.AppendUint32(key[:], uint32(len(values))), values)
	if _, err := s.file.WriteAt(binary.LittleEndian.AppendUint32(record, crc32.ChecksumIEEE(record)), s.size); err != nil {
		return explain(err)
	}
	s.add(key, 8*int64(len(values)))
	return nil
}

// Sync puts the records on disk.
func (s *Store) Sync() error { return explain(s.file.Sync()) }

// Close closes the file.
func (s *Store) Close() { s.file.Close() }
