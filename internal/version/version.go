// Package version names this build.
package version

// Number is this version of Synthlik.
const Number = "0.1.0"
