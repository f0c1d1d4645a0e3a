package rundir

// A History holds draws in memory, in the order that they were made.
//
// It holds every one, because the thinning goes from one in two to one in three
// and so on as they grow in number, and each needs draws that the last left out.
type History struct {
	names  []string
	labels []label
	values []float64 // a row for each label
}

type label struct{ chain, iteration int }

// NewHistory returns an empty history of the named columns, which takes room draws before it allocates again.
func NewHistory(names []string, room int) *History {
	return &History{names: names, labels: make([]label, 0, room), values: make([]float64, 0, room*len(names))}
}

// Add copies a draw, which has a value for each column. Chains and iterations count from 1.
func (h *History) Add(chain, iteration int, values []float64) {
	h.labels = append(h.labels, label{chain: chain, iteration: iteration})
	h.values = append(h.values, values...)
}

// Len is the number of draws.
func (h *History) Len() int { return len(h.labels) }

// Clear forgets every draw.
func (h *History) Clear() { h.labels, h.values = h.labels[:0], h.values[:0] }

// Draws returns what [ReadDraws] would from a file of the same draws.
func (h *History) Draws(limit int) *Draws {
	c := newCollector(h.names, h.Len(), limit)
	columns := len(h.names)
	for i, l := range h.labels {
		c.add(l.chain, l.iteration, h.values[i*columns:(i+1)*columns])
	}
	return c.finish()
}
