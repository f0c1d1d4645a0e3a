package plugins

import (
	"slices"
	"sync"

	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/notice"
)

// A summaryOrder puts named summaries in one order, whichever process made them and however it listed them.
type summaryOrder struct {
	mu    sync.Mutex
	names []string // the first that were seen, until [pool.KeepOrder]
	own   bool     // the model has used these names, so any others are a fault
}

// of returns where each summary is in a row with the given names, or nil if the row should stay as it is.
func (o *summaryOrder) of(labels []string) ([]int, error) {
	if labels == nil {
		return nil, nil
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.names == nil {
		o.names = labels
	}
	if slices.Equal(labels, o.names) {
		o.own = true
		return nil, nil
	}
	if len(labels) != len(o.names) {
		return nil, nil // its width is the plainer fault
	}
	places := map[string]int{}
	for j, label := range labels {
		places[label] = j
	}
	order := make([]int, len(labels))
	for j, name := range o.names {
		place, found := places[name]
		if !found && o.own {
			return nil, notice.New("summaries-changed",
				"the simulator returned the %s, and earlier the %s", phrase(labels), phrase(o.names)).
				Advise("return the same names each time, or none").Err()
		}
		if !found {
			return nil, nil
		}
		order[j] = place
	}
	o.own = true
	return order, nil
}

func phrase(summaries []string) string { return names.Phrase("summary", "summaries", summaries) }

// apply reorders, in place, a row that has the given names.
func (o *summaryOrder) apply(row []float64, labels []string) error {
	order, err := o.of(labels)
	reorder(row, order)
	return err
}

// reorder applies an order to each row of values, in place.
func reorder(values []float64, order []int) {
	if order == nil || len(values)%len(order) != 0 {
		return
	}
	given := make([]float64, len(order))
	for row := range slices.Chunk(values, len(order)) {
		copy(given, row)
		for j, place := range order {
			row[j] = given[place]
		}
	}
}

// NamesLater reports whether simulations may name their summaries. Those of a script or a command always may.
func (p *pool) NamesLater() bool { return !p.model.namesAtStart.Load() }

// CarriesNames reports whether the model is in R, which carries the parameters' names through arithmetic.
func (p *pool) CarriesNames() bool { return p.model.inR.Load() }

// SummaryNames returns the names that the first named simulation had, or nil.
func (p *pool) SummaryNames() []string {
	o := &p.model.order
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.names
}

// KeepOrder makes summaries that have these names come in this order.
func (p *pool) KeepOrder(names []string) {
	o := &p.model.order
	o.mu.Lock()
	defer o.mu.Unlock()
	o.own = o.own && slices.Equal(o.names, names)
	o.names = names
}
