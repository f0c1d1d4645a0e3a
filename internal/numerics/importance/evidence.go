package importance

import "github.com/synthlik/synthlik/internal/notice"

// Evidence is a sampler's estimate of log Z. Its prior is as the sampler sees it, and so is not yet
// normalised under the constraints. Samplers save it, so its field names are part of a run's format.
type Evidence struct {
	Absent string // why there is no estimate, with the remedy; if it is not empty, nothing else is set

	Log, Variance float64
	Doubts        []string    // warnings about it
	Notices       notice.List // behind those texts; a state that an older version saved has none
	// Counted says which observed values, in each data set in turn, the likelihood has a probability for.
	// The others have a density. It is nil if the likelihood is the config's, which can be asked.
	Counted []bool
}

// Absent returns the evidence of a run that has no estimate, for the given reason.
func Absent(why notice.Notice) Evidence {
	return Evidence{Absent: why.String(), Notices: notice.List{why}}
}

// Doubt adds a warning about the estimate.
func (e *Evidence) Doubt(n notice.Notice) { e.Notices.Keep(&e.Doubts, n) }

// A Source is a [core.Sampling] that knows about the evidence.
type Source interface {
	// Evidence is what the sampler has learnt in the course of its own work.
	Evidence() Evidence
}

// A Requester is a [core.Sampler] whose options may ask for further estimates to be spent on the evidence.
type Requester interface {
	RequestsEvidence() bool
}
