// Package store keeps the results of simulations, so that none is made twice.
//
// Tuning is a deterministic function of its simulations. So a resumed run repeats it
// from the beginning, at no cost as far as the store reaches.
package store

import (
	"crypto/sha256"
	"fmt"
)

// A Key identifies a piece of work by everything that decides its result.
type Key = [16]byte

// KeyOf hashes the printed form of its parts. Stored runs rely on it, and on the parts that each caller gives.
func KeyOf(parts ...any) Key {
	sum := sha256.Sum256(fmt.Appendln(nil, parts...))
	return Key(sum[:])
}

// A Store keeps lists of numbers. A run's is a file in its directory.
type Store interface {
	Get(key Key) (values []float64, found bool)
	Put(key Key, values []float64) error
}

// Memory is a store that lasts as long as the process.
type Memory map[Key][]float64

// Get implements [Store].
func (m Memory) Get(key Key) ([]float64, bool) {
	values, found := m[key]
	return values, found
}

// Put implements [Store].
func (m Memory) Put(key Key, values []float64) error {
	m[key] = values
	return nil
}
