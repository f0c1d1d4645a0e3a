package rundir

import (
	"encoding/hex"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/synthlik/synthlik/internal/testkit"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// storeOf returns the bytes of a store whose k-th record has the key k + 1.
func storeOf(t *testing.T, records ...[]float64) []byte {
	path := filepath.Join(t.TempDir(), StoreFile)
	s := testkit.Must(OpenStore(path))
	defer s.Close()
	for k, values := range records {
		check(t, s.Put([keySize]byte{byte(k + 1)}, values))
	}
	return testkit.Must(os.ReadFile(path))
}

func TestRecordLayout(t *testing.T) {
	// The key, the count, 1.5, and the checksum from Python's zlib.crc32.
	const want = "01000000000000000000000000000000" + "01000000" + "000000000000f83f" + "13806370"
	if got := hex.EncodeToString(storeOf(t, []float64{1.5})); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestDamagedLastRecordIsDropped(t *testing.T) {
	first := storeOf(t, []float64{1, 2})
	both := storeOf(t, []float64{1, 2}, []float64{3})
	var damaged [][]byte
	for i := len(first); i < len(both); i++ {
		flipped := slices.Clone(both)
		flipped[i] ^= 0x80
		damaged = append(damaged, both[:i], flipped)
	}
	dir := t.TempDir()
	for _, content := range damaged {
		path := testkit.WriteFile(t, dir, StoreFile, string(content))
		s := testkit.Must(OpenStore(path))
		kept, _ := s.Get([keySize]byte{1})
		if _, found := s.Get([keySize]byte{2}); found || !slices.Equal(kept, []float64{1, 2}) {
			t.Errorf("from %x: the first record is %v, and the second is found: %v", content, kept, found)
		}
		check(t, s.Put([keySize]byte{2}, []float64{3}))
		s.Close()
		if mended := testkit.Must(os.ReadFile(path)); !slices.Equal(mended, both) {
			t.Errorf("from %x: putting it again gave %x", content, mended)
		}
	}
}

// Simulations that are all invalid leave a record with no values, and must not be made again.
func TestEmptyRecordIsFound(t *testing.T) {
	s := testkit.Must(OpenStore(testkit.WriteFile(t, t.TempDir(), StoreFile, string(storeOf(t, nil)))))
	defer s.Close()
	if values, found := s.Get([keySize]byte{1}); !found || len(values) != 0 {
		t.Errorf("got %v, %v", values, found)
	}
}
