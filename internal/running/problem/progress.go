package problem

// Progress is where the work stands. Done is 0 in a phase of unknown length.
type Progress struct {
	Phase            string
	Done, Acceptance float64
}

// A Display shows progress to the user. A nil one shows nothing.
type Display func(Progress)

// Show shows where the work stands.
func (d Display) Show(p Progress) {
	if d != nil {
		d(p)
	}
}

// ShowPhase shows the start of a phase of unknown length.
func (d Display) ShowPhase(name string) { d.Show(Progress{Phase: name}) }
