package metropolis

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/synthlik/synthlik/internal/numerics/normalmix"
)

// A learning fits the jumper's outline during the warm-up. It learns from two things. The chains' positions
// are draws from the posterior, but only where the chains have been. The jumps that were proposed, accepted or not,
// are an importance sample of every mode, but a poor one in many dimensions. Each counts by its effective size.
type learning struct {
	Modes     []learntMode
	JumpShare float64 // of the proposals
	StepSize  float64 // as a multiple of the size that suits a normal posterior

	Visits []visit        // of the latter part of the warm-up so far
	Trials []proposedJump // checkpoints hold it under this name
	Window tally          // since the latest update
}

type learntMode struct {
	Share    float64             // of the posterior
	Whole    normalmix.Component // one normal for the whole mode
	Parts    normalmix.Mixture
	Arrivals int // from other modes, among the kept iterations
}

// A visit is a chain's position after an iteration.
type visit struct {
	U    []float64
	News float64 // how much of an independent draw it adds to the position before
}

// A proposedJump may have been accepted or not.
type proposedJump struct {
	U         []float64
	LogWeight float64 // the log of the estimated posterior density over the jumps' density
}

type tally struct{ Jumps, JumpsAccepted, Steps, StepsAccepted float64 }

// The bounds on the share of jumps. Each kind of move makes up for the other's faults, so neither is given up.
const (
	firstJumpShare = 0.7
	leastJumpShare = 0.15
	mostJumpShare  = 0.85
	// Only jumps can set the weights of several modes.
	leastJumpShareAmongModes = 0.4
)

func newLearning(first []normalmix.Component) *learning {
	l := &learning{JumpShare: firstJumpShare, StepSize: 1}
	for _, c := range first {
		share := (c.Weight + 1/float64(len(first))) / 2 // the search's shares are rough
		c.Weight = 1
		l.Modes = append(l.Modes, learntMode{Share: share, Whole: c, Parts: normalmix.Mixture{c}})
	}
	return l
}

// An accepted jump is worth about half an independent draw, since a chain stays at some points longer than at others.
const newsOfJump = 0.5

// newsOfStep is the same for an accepted step of the best size.
func newsOfStep(dim int) float64 { return 1.3 / (float64(dim) + 1.5) }

// observe records one chain's move, and its position afterwards.
func (l *learning) observe(m *move, current *position) {
	news := 0.0
	switch {
	case m.remake:
	case m.jump:
		l.Window.Jumps++
		if m.accepted {
			l.Window.JumpsAccepted++
			news = newsOfJump
		}
		l.Trials = append(l.Trials, proposedJump{U: slices.Clone(m.proposed(current).U), LogWeight: m.logJumpWeight(current)})
	default:
		l.Window.Steps++
		if m.accepted {
			l.Window.StepsAccepted++
			news = newsOfStep(len(current.U)) * l.StepSize * l.StepSize
		}
	}
	l.Visits = append(l.Visits, visit{U: slices.Clone(current.U), News: news})
}

// due reports whether the window holds enough proposals for an update. Windows lengthen as visits add up.
func (l *learning) due(warmupEnds bool) bool {
	const leastPerMode = 60
	made, least := l.Window.Jumps+l.Window.Steps, float64(leastPerMode*(1+len(l.Modes)))/2
	if warmupEnds { // the last chance to use them
		return made >= least/2
	}
	return made >= max(least, float64(len(l.Visits))/5)
}

// update refits the modes, starts a new window, and returns the old one's acceptance rate.
func (l *learning) update(j *jumper, rng *rand.Rand) (rate float64) {
	// Past this many, each mode would get too few of the warm-up's jumps to learn from.
	const mostModes = 24
	seen := make([]history, len(l.Modes))
	for _, v := range l.Visits {
		h := &seen[j.modeAt(v.U)]
		h.visits = append(h.visits, v)
	}
	for _, jump := range l.Trials {
		if !math.IsInf(jump.LogWeight, 0) {
			h := &seen[j.modeAt(jump.U)]
			h.jumps = append(h.jumps, jump)
		}
	}
	l.updateShares(seen)
	var modes []learntMode
	for m, mode := range l.Modes {
		mode.refit(seen[m].sample(), rng)
		if len(l.Modes) < mostModes {
			modes = append(modes, mode.divided()...)
		} else {
			modes = append(modes, mode)
		}
	}
	l.Modes = modes
	window := l.Window
	l.updateMoves(window)
	l.forget(window)
	l.Window = tally{}
	return (window.JumpsAccepted + window.StepsAccepted) / (window.Jumps + window.Steps)
}

// updateShares moves each mode's share towards its share of the jumps' weights.
func (l *learning) updateShares(seen []history) {
	// The old shares count as this many effective jumps.
	const priorJumps = 5
	highest := math.Inf(-1)
	for _, jump := range l.Trials {
		highest = max(highest, jump.LogWeight)
	}
	if math.IsInf(highest, 0) {
		return
	}
	masses, squares := make([]float64, len(l.Modes)), 0.0
	for m, h := range seen {
		for _, jump := range h.jumps {
			weight := math.Exp(jump.LogWeight - highest)
			masses[m] += weight
			squares += weight * weight
		}
	}
	total := floats.Sum(masses)
	effective := total * total / squares
	for m := range l.Modes {
		mode := &l.Modes[m]
		mode.Share = (effective*masses[m]/total + priorJumps*mode.Share) / (effective + priorJumps)
	}
}

// updateMoves favours the kind of move that gave more effective draws, and shortens steps that are hardly ever accepted.
// It aims at no acceptance rate, because noise in the likelihood lowers that whatever the step.
func (l *learning) updateMoves(w tally) {
	const lowRate, fairRate, leastSteps, shortest = 0.04, 0.15, 20, 0.01
	stepRate := (w.StepsAccepted + 1) / (w.Steps + 4)
	jumpRate := (w.JumpsAccepted + 1) / (w.Jumps + 4)
	fromSteps := stepRate * newsOfStep(len(l.Modes[0].Whole.Mean)) * l.StepSize * l.StepSize
	fromJumps := jumpRate * newsOfJump
	least := leastJumpShare
	if len(l.Modes) > 1 {
		least = leastJumpShareAmongModes
	}
	wanted := fromJumps * fromJumps / (fromJumps*fromJumps + fromSteps*fromSteps)
	l.JumpShare = min(max((l.JumpShare+wanted)/2, least), mostJumpShare)

	if w.Steps >= leastSteps && w.StepsAccepted < lowRate*w.Steps {
		l.StepSize = max(l.StepSize/2, shortest)
	} else if stepRate > fairRate {
		l.StepSize = min(l.StepSize*1.5, 1)
	}
}

// forget drops the oldest visits and jumps. Visits go faster than jumps, whose weights allow for where they came from.
func (l *learning) forget(w tally) {
	// A cap keeps memory and checkpoints small in a long warm-up.
	const most = 20_000
	l.Visits = slices.Delete(l.Visits, 0, max(int(w.Jumps+w.Steps)/2, len(l.Visits)-most))
	l.Trials = slices.Delete(l.Trials, 0, max(int(w.Jumps)/3, len(l.Trials)-most))
}

// meanCovariance is the modes' covariances, averaged by their shares.
func (l *learning) meanCovariance() [][]float64 {
	mean := scaled(covarianceOf(l.Modes[0].Whole), 0)
	for _, mode := range l.Modes {
		for i, row := range covarianceOf(mode.Whole) {
			floats.AddScaled(mean[i], mode.Share, row)
		}
	}
	return mean
}
