// Package chain lets a sampler that fits the summaries' distribution itself take its transforms
// from the config's likelihood. It can honour nothing else there, so any other setting is refused.
package chain

import (
	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
)

// A Chain is the transforms that a config gives a summary.
type Chain struct {
	Transforms []core.Part[core.Transform]
	Given      bool // if not, the choice is the sampler's
}

// A Marginal can give its transforms, if they are all that the config has set.
type Marginal interface {
	Chain() (Chain, error)
}

// A Likelihood can give each summary's transforms.
type Likelihood interface {
	// CheckChains refuses any setting other than transforms.
	CheckChains() error
	// Chains returns the chain of each of the summaries in use.
	Chains(summaries []string) ([]Chain, error)
}

// Refuse returns the error for a setting that cannot be honoured. The remedy is formatted by [notice.Phrasef].
func Refuse(key, remedy string, args ...any) error {
	return notice.New("setting-not-honoured", "the sampler fits the summaries' distribution itself, and cannot honour this setting").
		At(key).Advise("%s, or use %s", notice.Phrasef(remedy, args...), notice.Set("sampler.name", "metropolis")).Refusal()
}
