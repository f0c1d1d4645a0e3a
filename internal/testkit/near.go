package testkit

import (
	"math"
	"testing"
)

// Within reports whether got is no farther than limit from want. It is false if any of them is NaN.
func Within(got, want, limit float64) bool { return math.Abs(got-want) <= limit }

// Near fails the test unless got is [Within] limit of want. what names the quantity.
func Near(tb testing.TB, what string, got, want, limit float64) {
	tb.Helper()
	if !Within(got, want, limit) {
		tb.Errorf("%s is %v, want %v ± %v", what, got, want, limit)
	}
}

// Differ reports whether a and b are different numbers. Unlike a != b, it is false if either is NaN.
func Differ(a, b float64) bool { return a < b || a > b }
