package emulator

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"strings"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/samplers/internal/state"
)

// A saved model is this opening, the format's number in four bytes, the model's exported fields
// in gob, and a SHA-256 digest of all those. A field may be added, but any other change needs a new number.
const (
	modelOpening = "synthlik emulator\n"
	modelFormat  = 1
)

// Save returns the model as plain data, with every bit of its numbers.
func (m *Model) Save() ([]byte, error) {
	fields, err := state.Save(m)
	if err != nil {
		return nil, err
	}
	saved := append(binary.BigEndian.AppendUint32([]byte(modelOpening), modelFormat), fields...)
	digest := sha256.Sum256(saved)
	return append(saved, digest[:]...), nil
}

// Load returns a model that was saved. It needs the prior that the model was fitted under, but not its simulator or transforms.
// It keeps that prior, which nothing else may use while the model is being evaluated.
func Load(saved []byte, fittedUnder core.Prior) (*Model, error) {
	const header = len(modelOpening) + 4
	damaged := notice.New("emulator-damaged", "the saved emulator is damaged").Advise("restore it from a copy, or fit it again")
	end := len(saved) - sha256.Size
	switch {
	case !bytes.HasPrefix(saved, []byte(modelOpening)):
		return nil, notice.New("emulator-unrecognised", "this is not a saved emulator").Err()
	case end < header || sha256.Sum256(saved[:end]) != [sha256.Size]byte(saved[end:]):
		return nil, damaged.Err()
	}
	// The digest shows that it is as it was written, so fields that cannot be decoded hold a kind of model that came later.
	m := new(Model)
	if binary.BigEndian.Uint32(saved[len(modelOpening):]) > modelFormat || state.Restore(saved[header:end], m) != nil {
		return nil, notice.New("emulator-newer", "the emulator was saved by a newer version of Synthlik").Advise("upgrade to open it").Err()
	}
	if !slices.Equal(m.Parameters, fittedUnder.Names()) {
		return nil, notice.New("emulator-parameters", "the saved emulator has the parameters %s, and the prior has %s",
			strings.Join(m.Parameters, ", "), strings.Join(fittedUnder.Names(), ", ")).Advise("give the prior that it was fitted under").Err()
	}
	m.scale = prior.Recentre(prior.ForSampling(fittedUnder), m.Centred)
	return m, nil
}
