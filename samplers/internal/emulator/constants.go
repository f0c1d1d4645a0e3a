package emulator

import (
	"fmt"

	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// constants names the summaries that have one value in every valid simulation, from all over the prior.
func (s *sampling) constants() (constant []string) {
	_, summaries := s.target.Simulations()
	labels, _ := s.target.Observed()
	var first []float64
	varies := make([]bool, len(labels))
	for i := range s.progress.Made {
		row := summaries.Row(i)
		if !vec.Finite(row) {
			continue
		}
		if first == nil {
			first = row
		}
		for j, x := range row {
			varies[j] = varies[j] || x != first[j]
		}
	}
	for j, label := range labels {
		if !varies[j] {
			constant = append(constant, label)
		}
	}
	return constant
}

// constantsRemark is for the description of a run, since a summary that never varies may be a mistake.
func (c checks) constantsRemark() string {
	if c.Constant == nil {
		return ""
	}
	return fmt.Sprintf(" It leaves out %s, which never varied.", names.Phrase("summary", "summaries", c.Constant))
}

// constantsWarning is for a run in which none of some summaries varied. More simulations are unlikely to lift it.
func (c checks) constantsWarning(summaries int) []string {
	if len(c.Constant) < summaries {
		return nil
	}
	return []string{"No summary varied among the valid simulations, so their values say nothing about the parameters. " +
		"Check that the summaries are computed from the simulated data, and not from the observed ones."}
}
