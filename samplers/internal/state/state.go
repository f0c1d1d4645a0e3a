// Package state turns a sampler's state into the bytes of a checkpoint, and back.
//
// It uses gob, which keeps every bit of a float, infinities too. gob matches fields by name, so stored
// runs depend on the names in a state and in every struct inside it: add fields, but never rename or
// retype one. The names of the types are free.
package state

import (
	"bytes"
	"encoding/gob"
	"fmt"
)

// Save encodes the exported fields of a struct.
func Save(state any) ([]byte, error) {
	var saved bytes.Buffer
	err := gob.NewEncoder(&saved).Encode(state)
	return saved.Bytes(), err
}

// Restore decodes what [Save] returned into the struct that state points to.
func Restore(saved []byte, state any) error {
	if err := gob.NewDecoder(bytes.NewReader(saved)).Decode(state); err != nil {
		return fmt.Errorf("the sampler's saved state is damaged: %w", err)
	}
	return nil
}
