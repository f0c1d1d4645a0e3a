// Package naming holds what is known of the names that a program gives its summaries, which it shows only by simulating.
package naming

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/notice"
)

// A Naming puts named summaries in one order, whichever process made them and however it listed them.
// The zero value suits a simulator in this process, whose simulations have no names.
type Naming struct {
	Expected []string    // the names in the file of observed summaries, or nil. It is set before the simulator starts.
	Later    atomic.Bool // simulations may name their summaries, though the simulator's description did not
	InR      atomic.Bool // so a summary may bear a parameter's name by accident, as R carries names through arithmetic

	mu    sync.Mutex
	names []string // the first that were seen, until [Naming.KeepOrder]
	own   bool     // the model has used these names, so any others are a fault
}

// OrderOf returns where each summary is in a row with the given names, or nil if the row should stay as it is.
func (n *Naming) OrderOf(labels []string) ([]int, error) {
	if labels == nil {
		return nil, nil
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.names == nil {
		n.names = labels
	}
	if slices.Equal(labels, n.names) {
		n.own = true
		return nil, nil
	}
	if len(labels) != len(n.names) {
		return nil, nil // its width is the plainer fault
	}
	places := map[string]int{}
	for j, label := range labels {
		places[label] = j
	}
	order := make([]int, len(labels))
	for j, name := range n.names {
		place, found := places[name]
		if !found && n.own {
			return nil, notice.New("summaries-changed",
				"the simulator returned the %s, and earlier the %s", phrase(labels), phrase(n.names)).
				Advise("return the same names each time, or none").Err()
		}
		if !found {
			return nil, nil
		}
		order[j] = place
	}
	n.own = true
	return order, nil
}

func phrase(summaries []string) string { return names.Phrase("summary", "summaries", summaries) }

// Arrange reorders, in place, a row that has the given names.
func (n *Naming) Arrange(row []float64, labels []string) error {
	order, err := n.OrderOf(labels)
	Reorder(row, order)
	return err
}

// Reorder applies an order to each row of values, in place.
func Reorder(values []float64, order []int) {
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

// Seen returns the names that the first named simulation had, or nil.
func (n *Naming) Seen() []string {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.names
}

// KeepOrder makes summaries that have these names come in this order.
func (n *Naming) KeepOrder(names []string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.own = n.own && slices.Equal(n.names, names)
	n.names = names
}
