// Package builtin registers the built-in parts. The root package imports it, and so do tests that name a part in a config.
package builtin

import (
	_ "github.com/synthlik/synthlik/likelihoods"
	_ "github.com/synthlik/synthlik/plugins"
	_ "github.com/synthlik/synthlik/plugins/models"
	_ "github.com/synthlik/synthlik/samplers"
)
