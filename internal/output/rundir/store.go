package rundir

import (
	"bufio"
	"encoding/binary"
	"hash/crc32"
	"io"
	"os"

	"github.com/synthlik/synthlik/internal/wire"
)

// A record is a key, a 32-bit count, that many 64-bit floats, and a CRC-32 of all three, little-endian.
const (
	keySize    = 16
	headerSize = keySize + 4
	valueSize  = 8
)

// A Store keeps lists of numbers by key, in a file of records that only grows.
type Store struct {
	file  *os.File
	size  int64 // of the whole records
	index map[[keySize]byte]extent
}

// An extent is where a record's values are in the file.
type extent struct{ offset, bytes int64 }

// OpenStore opens or creates a store. It cuts the file off at the first record that is not whole, as a kill may leave.
func OpenStore(path string) (*Store, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, explain(err)
	}
	s := indexStore(file)
	if err := file.Truncate(s.size); err != nil {
		file.Close()
		return nil, err
	}
	return s, nil
}

// readStore opens a store that is only to be read, and leaves the file as it is.
func readStore(path string) (*Store, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	return indexStore(file), nil
}

// indexStore finds the records before the first that is not whole.
func indexStore(file *os.File) *Store {
	s := &Store{file: file, index: map[[keySize]byte]extent{}}
	reader := bufio.NewReader(file)
	for {
		key, count, whole := checkRecord(reader)
		if !whole {
			return s
		}
		s.add(key, count)
	}
}

// checkRecord reads past one record, and reports whether it is all there with the right checksum.
func checkRecord(reader io.Reader) (key [keySize]byte, count int64, whole bool) {
	sum := crc32.NewIEEE()
	var header [headerSize]byte
	if _, err := io.ReadFull(io.TeeReader(reader, sum), header[:]); err != nil {
		return key, 0, false
	}
	key = [keySize]byte(header[:])
	count = int64(binary.LittleEndian.Uint32(header[keySize:]))
	if _, err := io.CopyN(sum, reader, count*valueSize); err != nil {
		return key, 0, false
	}
	var stored uint32
	err := binary.Read(reader, binary.LittleEndian, &stored)
	return key, count, err == nil && stored == sum.Sum32()
}

// add indexes the record that follows the whole ones.
func (s *Store) add(key [keySize]byte, count int64) {
	values := extent{offset: s.size + headerSize, bytes: count * valueSize}
	s.index[key] = values
	s.size = values.offset + values.bytes + crc32.Size
}

// Get returns the values under a key. A record that cannot be read counts as absent, and so is made again.
func (s *Store) Get(key [keySize]byte) (values []float64, found bool) {
	at, found := s.index[key]
	if !found {
		return nil, false
	}
	packed := make([]byte, at.bytes)
	if _, err := s.file.ReadAt(packed, at.offset); err != nil {
		return nil, false
	}
	return wire.Unpack(packed), true
}

// Put appends a record.
func (s *Store) Put(key [keySize]byte, values []float64) error {
	if _, err := s.file.WriteAt(encodeRecord(nil, key, values), s.size); err != nil {
		return explain(err)
	}
	s.add(key, int64(len(values)))
	return nil
}

// encodeRecord reuses the room in buffer.
func encodeRecord(buffer []byte, key [keySize]byte, values []float64) []byte {
	record := binary.LittleEndian.AppendUint32(append(buffer[:0], key[:]...), uint32(len(values)))
	record = wire.Pack(record, values)
	return binary.LittleEndian.AppendUint32(record, crc32.ChecksumIEEE(record))
}

// Sync puts the records on disk.
func (s *Store) Sync() error { return explain(s.file.Sync()) }

// Close closes the file.
func (s *Store) Close() { s.file.Close() }
