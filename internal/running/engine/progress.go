package engine

import (
	"fmt"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/running/problem"
)

const (
	// A step may take microseconds, and asking the sampler for its status allocates, so progress is shown only this often.
	progressEvery = 200 * time.Millisecond
	// Within a step, progress is shown as if simulating were this share of the work, and fitting the rest.
	simulatingShare = 0.8
)

// A progress shows where the sampler stands.
type progress struct {
	display problem.Display
	status  core.Status // at the start of the step
	least   float64     // the share done that has been shown within a step, which is never taken back
	shown   time.Time
}

func (p *progress) due() bool { return time.Since(p.shown) > progressEvery }

// show is for the start of a step.
func (p *progress) show(status core.Status) {
	p.status = status
	p.showWithin(0, 0)
}

// showWithin is for the midst of a step, when the sampler cannot be asked. The step has made some of the run's allowance.
func (p *progress) showWithin(made, allowance int) {
	phase := p.status.Phase
	if made > 0 {
		phase += fmt.Sprintf(", %s made", humanize.Comma(int64(made)))
		done := p.status.Done + simulatingShare*float64(made)/float64(max(made, allowance))
		p.least = max(p.least, min(done, 1))
	}
	p.display.Show(problem.Progress{Phase: phase, Done: max(p.status.Done, p.least), Acceptance: p.status.Acceptance})
	p.shown = time.Now()
}
