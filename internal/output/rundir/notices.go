package rundir

import "github.com/synthlik/synthlik/internal/notice"

// A run's files have their messages as text, with the notices in a list beside them, which older runs lack.
// These methods keep the two in step. None adds a message twice.

// Warn adds warnings that last for the rest of the run.
func (k *Checkpoint) Warn(notices ...notice.Notice) { k.Notices.Keep(&k.Warnings, notices...) }

// Warned returns the warnings.
func (k *Checkpoint) Warned() notice.List { return k.Notices.Behind(k.Warnings...) }

// Doubt adds warnings from the checks of the simulator.
func (t *Training) Doubt(notices ...notice.Notice) { t.Notices.Keep(&t.Doubts, notices...) }

// Doubted returns those warnings.
func (t *Training) Doubted() notice.List { return t.Notices.Behind(t.Doubts...) }

// Warn adds warnings.
func (s *Summary) Warn(notices ...notice.Notice) { s.Notices.Keep(&s.Warnings, notices...) }

// Warned returns the warnings.
func (s *Summary) Warned() notice.List { return s.Notices.Behind(s.Warnings...) }
