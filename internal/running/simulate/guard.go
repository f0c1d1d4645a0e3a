package simulate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/running/workdir"
)

// processes is a simulator with a process for each worker, all of which may run in one folder.
type processes interface {
	// StartAll starts those that are not yet running.
	StartAll(ctx context.Context) error
	// Private reports whether each has a folder of its own.
	Private() bool
	// Folder is where they work, if they have left the folder that they were started in, or else "".
	Folder() string
}

// A Clue is what a probe of the seed saw that bears on interference.
type Clue struct {
	Theta          []float64 // where simulations were valid, or nil
	Unreproducible bool      // one seed gave two results
	Tied           bool      // two seeds gave one result
	Unchecked      bool      // the probe may have missed a clash, so the search must be made anyway
}

// An Allowance is how many simulations the search for interference may take. It grows with the evidence.
type Allowance struct {
	Quiet int // while there is nothing that would earn a warning
	Usual int // once simulations are seen to write over a file, to make and remove one, or to tie
	Most  int // once one has failed, or failed to repeat
	// Fixed is for a run whose draws depend on what the search takes. The clock does not
	// cut it short, and unless it ends in a warning it takes the same with one worker as with many.
	Fixed bool
}

// A Prober makes the first simulations of a sitting, and says what may be spent after them.
type Prober func() (Clue, Allowance, error)

// A Finding is the outcome of a search that did not prove interference.
type Finding struct {
	Warning string // if the workers might yet interfere
	Spent   int    // its simulations, which are in no ledger
}

// Guard calls probe, and watches the simulator's folder meanwhile. If files are written there, or
// the results are odd, it goes on to try whether the workers interfere with one another.
// The error is for that, or else it is the probe's.
func (s *Scheduler) Guard(ctx context.Context, probe Prober) (Finding, error) {
	simulator, external := s.runner.Simulator.(processes)
	if !external {
		_, _, err := probe()
		return Finding{}, err
	}
	if s.runner.Relay == nil { // so that the probe's simulations run side by side, as the later ones will
		if err := simulator.StartAll(ctx); err != nil {
			return Finding{}, err
		}
	}
	return s.guard(ctx, simulator, func() (Clue, Allowance, error) {
		clue, allowance, err := probe()
		// A probe is at one θ, so it cannot show that the workers share a file of parameters outside the folder.
		clue.Unchecked = allowance.Fixed || s.runner.Meter.lastCost() < quickSimulation
		return clue, allowance, err
	})
}

// With simulations shorter than this, a search that nothing has prompted delays nobody.
const quickSimulation = 500 * time.Millisecond

func (s *Scheduler) guard(ctx context.Context, simulator processes, probe Prober) (Finding, error) {
	folder := cmp.Or(simulator.Folder(), s.config.Directory)
	trial := &interferenceTrial{scheduler: s, simulator: simulator, watch: workdir.NewWatch(folder)}
	s.runner.afterCall = func() { trial.latest = trial.watch.Look() }
	defer func() { s.runner.afterCall = nil }()

	clue, allowance, probeErr := probe()
	oneWorker := s.runner.Workers == 1 && s.runner.Relay == nil
	keepsInStep := allowance.Fixed && (trial.latest.Passing || clue.Tied) && probeErr == nil // with a run that has more
	if oneWorker && !keepsInStep {
		return Finding{}, probeErr
	}
	if !trial.takeUp(clue, allowance, probeErr) || ctx.Err() != nil {
		return Finding{}, probeErr
	}
	counts := s.ledger.Counts
	symptom, err := trial.run(ctx, clue.Theta)
	s.ledger.Counts = counts

	finding := Finding{Spent: trial.spent}
	if len(trial.written.Files) > 0 && !oneWorker {
		finding.Warning = sharingWarning(trial.written, simulator.Private())
	}
	switch {
	case ctx.Err() != nil:
		return Finding{}, context.Cause(ctx)
	case symptom != "" && !oneWorker:
		return Finding{}, interferenceError(symptom, trial.written, simulator.Private())
	case probeErr != nil && finding.Warning != "":
		return Finding{}, fmt.Errorf("%w\n%s", probeErr, finding.Warning)
	case probeErr != nil:
		return Finding{}, probeErr
	case err != nil && !errors.Is(err, errSpent):
		return Finding{}, err
	}
	return finding, nil
}

// A search that nothing has prompted takes about ten simulations, so it is made only before several times as many.
const worthSearching = 50

// Unlimited is the allowance of a search that is not counted.
var Unlimited = Allowance{Quiet: math.MaxInt, Usual: math.MaxInt, Most: math.MaxInt}

// GuardAt is [Scheduler.Guard] for a command that makes no check of the seed, and is about to make so many
// simulations. It watches one at theta, or at a point of its own choice if that is nil.
func (s *Scheduler) GuardAt(ctx context.Context, theta []float64, planned int) (Finding, error) {
	simulator, external := s.runner.Simulator.(processes)
	oneWorker := s.runner.Workers == 1 && s.runner.Relay == nil
	if !external || oneWorker || planned < 2 {
		return Finding{}, nil
	}
	at, seed, err := s.runner.learningPoint(theta, 0)
	if err != nil {
		return Finding{}, err
	}
	return s.guard(ctx, simulator, func() (Clue, Allowance, error) {
		counts := s.ledger.Counts
		_, err := s.Block(ctx, at, 1, seed)
		s.ledger.Counts = counts
		// A clash outside the folder shows only when simulations are made together.
		return Clue{Theta: at, Unchecked: planned >= worthSearching}, Unlimited, err
	})
}

// takeUp starts from what the probe found, and reports whether that calls for a trial.
func (t *interferenceTrial) takeUp(clue Clue, allowance Allowance, probeErr error) bool {
	t.allowance = allowance
	t.allowed = allowance.Most
	if refusal, refused := errors.AsType[*core.InputError](probeErr); refused {
		// The simulator itself is refused when two seeds keep giving one result. Other refusals have a known cause.
		t.odd = refusal.Key == "simulator"
		return t.odd
	}
	if probeErr != nil {
		return t.latest.Any()
	}
	t.odd = clue.Unreproducible || clue.Tied || clue.Unchecked
	switch {
	case clue.Unreproducible:
		return true
	case clue.Tied, t.latest.Passing && allowance.Fixed:
		t.allowed = allowance.Usual
		return true
	case len(t.latest.Files) > 0:
		// The pair alone is enough to see whether every simulation writes them.
		t.allowed = max(allowance.Quiet, min(len(t.pair), allowance.Usual))
		return true
	}
	t.allowed = allowance.Quiet
	return (t.odd || t.latest.Any()) && t.allowed >= 2*len(t.pair) // the pair alone, and one wave
}

const (
	sharingOpening      = "Every simulation writes the "
	interferenceOpening = "its workers interfere with one another, which would give a wrong posterior: "
	elsewhereRemedy     = "A private folder does not help with a path that leads out of it, such as /tmp/out.bin or ../out.bin."
)

// WarnsOfSharing reports whether a warning is that of a [Finding].
func WarnsOfSharing(warning string) bool { return strings.HasPrefix(warning, sharingOpening) }

func interferenceError(symptom string, written workdir.Changes, private bool) error {
	cause := "They probably read and write the same file."
	remedy := sharingRemedy(private)
	if !written.Any() {
		remedy += " " + elsewhereRemedy
	}
	if len(written.Files) > 0 {
		cause = sharingOpening + names.Phrase("file", "files", written.Files) +
			", in a folder that they share, so they read one another's."
	} else if written.Any() {
		cause = "Simulations make and remove files in a folder that they share, so they read or remove one another's."
	}
	return core.Invalid("simulator", "%s%s. %s %s", interferenceOpening, symptom, cause, remedy)
}

func sharingWarning(written workdir.Changes, private bool) string {
	return sharingOpening + names.Phrase("file", "files", written.Files) + ", in a folder that the workers " +
		"share. If the simulator reads what it has written, they may take one another's results, " +
		"and the posterior would be wrong. " + sharingRemedy(private)
}

func sharingRemedy(private bool) string {
	if private {
		return "Each worker has a private folder, so keep the model's working files there, under relative paths; " +
			"or use --workers 1."
	}
	return "Set simulator.private_folder: true to give each worker a folder of its own, or use --workers 1."
}
