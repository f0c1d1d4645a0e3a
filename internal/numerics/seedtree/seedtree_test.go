package seedtree

import (
	"math"
	"slices"
	"testing"
)

// The values in this file are those of the version that wrote tests/testdata/format1.
// If one changes, a stored run resumes with other random numbers than it began with.

func TestDerivedSeedsNeverChange(t *testing.T) {
	for _, c := range []struct {
		seed uint64
		path []uint64
		want uint64
	}{
		{seed: 5, path: nil, want: 5},
		{seed: 0, path: []uint64{0}, want: 0x48218226ff3cd4bf},
		{seed: 1, path: []uint64{1}, want: 0x39b4332fd4168839},
		{seed: 1, path: []uint64{2}, want: 0x8bc1bd1076aeada9},
		{seed: 2, path: []uint64{1}, want: 0x87d564042c644b75},
		{seed: 1, path: []uint64{1, 3, 250, 0}, want: 0xe29a1728ecb3626b},
		{seed: 1, path: []uint64{1, 250, 3, 0}, want: 0x381a8a1258220eab},
		{seed: math.MaxUint64, path: []uint64{1 << 32, 7}, want: 0x0615622b46668e83},
	} {
		if got := Derive(c.seed, c.path...); got != c.want {
			t.Errorf("Derive(%d, %v) = %#x, want %#x", c.seed, c.path, got, c.want)
		}
	}
}

func TestBranchesNeverChange(t *testing.T) {
	got := []uint64{Sampler, Probe, Pilot, Search, Noise, Review, Command, Calibration}
	if want := []uint64{1, 2, 3, 4, 5, 6, 7, 8}; !slices.Equal(got, want) {
		t.Errorf("the branches are %v, want %v", got, want)
	}
}

func TestRandomNumbersNeverChange(t *testing.T) {
	rng := Random(7, Search, 2)
	for i, want := range []uint64{0x7012e79aea8ffca4, 0x09d5153a708e18cc} {
		if got := rng.Uint64(); got != want {
			t.Errorf("number %d is %#x, want %#x", i+1, got, want)
		}
	}
}
