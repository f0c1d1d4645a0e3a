package metropolis

import (
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/importance"
)

// RequestsEvidence implements [importance.Requester].
func (o Options) RequestsEvidence() bool { return o.Evidence }

// weighJump adds a kept iteration's proposal to the importance sample of the evidence, if it is a jump with
// fresh seeds. Such jumps are independent draws from one mixture, whether or not they were accepted. A seed that
// is carried over is no fair draw: the chain holds it because its estimate was high.
func (w *walk) weighJump(m *move, current *position) {
	if m.jump && m.freshSeeds {
		w.state.Jumps.Add(m.logJumpWeight(current))
	}
}

// Evidence implements [importance.Source]. It does not hold for a likelihood with latent variables, which a jump keeps.
func (w *walk) Evidence() importance.Evidence {
	const fewestJumps = 30
	further := notice.Set("sampler.evidence", true).As("--set sampler.evidence=true")
	withRemedy := func(n notice.Notice) notice.Notice {
		return n.At(further.Key).Advise("Add %s%s%s, which makes further estimates and changes no draw.",
			notice.Setting("--resume"), notice.OfConfig(" ", ", and "), further)
	}
	jumps := &w.state.Jumps
	switch {
	case w.jumper == nil:
		return importance.Absent(withRemedy(notice.New("no-jumps", "A plain random walk does not give it.")))
	case w.options.SeedGroups > 1:
		return importance.Absent(withRemedy(notice.New("seeds-carried-over",
			"With %s, the sampler's own estimates do not give it.", notice.Setting("sampler.blocks"))))
	case jumps.Count < fewestJumps || jumps.Sum == 0:
		return importance.Absent(withRemedy(notice.New("few-jumps", "The run has too few jumps to give it.")))
	}
	evidence := importance.Evidence{Log: jumps.LogMean(), Variance: jumps.Variance()}
	if doubt := jumps.Doubt(); doubt != "" {
		evidence.Doubt(withRemedy(notice.New("uneven-weights", "%s", doubt)))
	}
	return evidence
}
