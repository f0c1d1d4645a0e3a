//go:build !linux

package wire

// NewShared returns no memory here, so replies carry their values.
func NewShared() (memory []byte, path string, release func()) { return nil, "", func() {} }

// OpenShared returns nil here.
func OpenShared(string) []byte { return nil }
