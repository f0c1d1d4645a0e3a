package samplers

import (
	"bytes"
	"encoding/gob"
	"fmt"
)

// States are saved with gob, which keeps every bit of a float, infinities too. Stored
// runs depend on their field names: add fields, but never rename or retype one.

func save(state any) ([]byte, error) {
	var saved bytes.Buffer
	err := gob.NewEncoder(&saved).Encode(state)
	return saved.Bytes(), err
}

func restore(saved []byte, state any) error {
	if err := gob.NewDecoder(bytes.NewReader(saved)).Decode(state); err != nil {
		return fmt.Errorf("the sampler's saved state is damaged: %w", err)
	}
	return nil
}
