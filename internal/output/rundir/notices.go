package rundir

import (
	"encoding/json"
	"os"
	"strings"

	"github.com/synthlik/synthlik/internal/notice"
)

// A run's files have their messages as text, with the notices in a list beside them, which older runs lack.
// These methods keep the two in step. None adds a message twice.

// Warn adds warnings that last for the rest of the run.
func (k *Checkpoint) Warn(notices ...notice.Notice) { k.Notices.Keep(&k.Warnings, notices...) }

// Warned returns the warnings.
func (k *Checkpoint) Warned() notice.List { return k.Notices.Behind(k.Warnings...) }

// SetNotes replaces the notes.
func (k *Checkpoint) SetNotes(notices notice.List) {
	k.Notes = nil
	k.Notices.Keep(&k.Notes, notices...)
}

// Doubt adds warnings from the checks of the simulator.
func (t *Training) Doubt(notices ...notice.Notice) { t.Notices.Keep(&t.Doubts, notices...) }

// Doubted returns those warnings.
func (t *Training) Doubted() notice.List { return t.Notices.Behind(t.Doubts...) }

// Warn adds warnings.
func (s *Summary) Warn(notices ...notice.Notice) { s.Notices.Keep(&s.Warnings, notices...) }

// Warned returns the warnings.
func (s *Summary) Warned() notice.List { return s.Notices.Behind(s.Warnings...) }

// Note adds notes.
func (s *Summary) Note(notices ...notice.Notice) { s.Notices.Keep(&s.Notes, notices...) }

// LackEvidence says why the run has no log evidence.
func (s *Summary) LackEvidence(why notice.Notice) {
	s.Evidence.Absent = why.String()
	s.Notices = append(s.Notices, why)
}

// FitWarnings returns those that an earlier version of fit kept beside a run's model, unknown to the command.
func FitWarnings(dir string) notice.List {
	model := ModelOf(dir)
	if model == nil {
		return nil
	}
	// Python's are JSON, and R's are lines. Most models have neither file.
	var texts []string
	inPython, _ := os.ReadFile(model.File("warnings.json"))
	_ = json.Unmarshal(inPython, &texts)
	inR, _ := os.ReadFile(model.File("warnings.txt"))
	for line := range strings.Lines(string(inR)) {
		texts = append(texts, strings.TrimSpace(line))
	}
	return notice.Plains(texts)
}
