package likelihoods

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/synthlik/synthlik/core"
)

// A matcher picks the simulations that share some of the observation's outcomes: an epidemic that took off,
// say, or a count of zero. With A for those outcomes, p(s) = P(A) p(s | A). The first factor is a share of
// the simulations, and the second is estimated from that share. So the outcomes may depend on each
// other, and the other summaries on them, in any way at all, which no copula would allow.
//
// That costs simulations, and matching only some outcomes can bend the dependence of the rest. So it matches
// them all if that leaves many simulations, or if tuning has made n large enough for it.
// Otherwise it matches only those that nearly always come together.
type matcher struct {
	outcomes []outcomeRows // those that some of the simulations do not share, commonest first
	chosen   rowSet
	matched  core.Batch
}

// outcomeRows is the simulations that share one summary's outcome.
type outcomeRows struct {
	rows   rowSet
	count  int
	paired bool // with another outcome, such that the rarer nearly always brings the commoner
}

// choose returns the matched simulations, or nil if it matches nothing. Fewer than enough would be too noisy for comfort.
// If it is told to match every outcome, there may be none. The next call reuses the result's storage.
func (m *matcher) choose(sims *core.Batch, summaries []tiedSummary, every bool, enough int) rowSet {
	left := m.chooseAll(sims, summaries)
	if left == sims.Rows {
		return nil
	}
	leavesMany := left >= max(enough, sims.Rows/3)
	if !every && !leavesMany && !m.choosePaired(sims.Rows, enough) {
		return nil
	}
	return m.chosen
}

// gather copies the chosen simulations, into storage that the next call reuses.
func (m *matcher) gather(sims *core.Batch, chosen rowSet) *core.Batch {
	m.matched = core.Batch{Cols: sims.Cols, Data: m.matched.Data[:0]}
	for i := range sims.Rows {
		if chosen.has(i) {
			m.matched.Data = append(m.matched.Data, sims.Row(i)...)
			m.matched.Rows++
		}
	}
	return &m.matched
}

// chooseAll chooses the simulations that have every outcome, and counts them.
func (m *matcher) chooseAll(sims *core.Batch, summaries []tiedSummary) int {
	m.findOutcomes(sims, summaries)
	if len(m.outcomes) == 0 {
		return sims.Rows
	}
	m.chosen = append(m.chosen[:0], m.outcomes[0].rows...)
	for _, o := range m.outcomes {
		m.chosen.intersect(o.rows)
	}
	return m.chosen.shared(m.chosen)
}

func (m *matcher) findOutcomes(sims *core.Batch, summaries []tiedSummary) {
	m.outcomes = slices.Grow(m.outcomes[:0], len(summaries))
	for j := range summaries {
		outcome := &summaries[j].outcome
		if !outcome.Says() {
			continue
		}
		last := len(m.outcomes)
		next := &m.outcomes[:last+1][last] // an earlier call's, whose memory is reused
		*next = outcomeRows{rows: emptyRowSet(next.rows, sims.Rows)}
		for i := range sims.Rows {
			if outcome.SharedBy(sims.Data[i*sims.Cols+j]) {
				next.rows.add(i)
				next.count++
			}
		}
		if next.count < sims.Rows {
			m.outcomes = m.outcomes[:last+1]
		}
	}
	slices.SortStableFunc(m.outcomes, func(a, b outcomeRows) int { return cmp.Compare(b.count, a.count) })
}

// choosePaired chooses the simulations with the outcomes that are paired, and reports whether there are any.
func (m *matcher) choosePaired(n, enough int) (found bool) {
	for i := range m.outcomes {
		for k := range i {
			rarer, commoner := &m.outcomes[i], &m.outcomes[k]
			if brings(rarer, commoner, n) {
				rarer.paired, commoner.paired = true, true
			}
		}
	}
	for _, o := range m.outcomes {
		switch {
		case !o.paired:
		case !found:
			m.chosen = append(m.chosen[:0], o.rows...)
			found = true
		case m.chosen.shared(o.rows) >= min(enough, (o.count+1)/2): // else it is of another pair, and would leave too few
			m.chosen.intersect(o.rows)
		}
	}
	return found
}

// brings reports whether one outcome nearly always comes with a commoner one, beyond what chance would give.
func brings(rarer, commoner *outcomeRows, n int) bool {
	const mostMisses, leastSDs = 0.05, 3 // the first is a share of the misses that independent outcomes would have
	share := float64(commoner.count) / float64(n)
	expected := (1 - share) * float64(rarer.count)
	misses := float64(rarer.count - rarer.rows.shared(commoner.rows))
	return misses <= mostMisses*expected && expected-misses >= 1+leastSDs*math.Sqrt(share*expected)
}

// A rowSet has a bit for each simulation.
type rowSet []uint64

func emptyRowSet(reuse rowSet, rows int) rowSet {
	words := (rows + 63) / 64
	set := slices.Grow(reuse[:0], words)[:words]
	clear(set)
	return set
}

func (s rowSet) add(i int)      { s[i/64] |= 1 << (i % 64) }
func (s rowSet) has(i int) bool { return s[i/64]&(1<<(i%64)) != 0 }

func (s rowSet) intersect(other rowSet) {
	for i, word := range other {
		s[i] &= word
	}
}

// shared counts the simulations that are in both sets.
func (s rowSet) shared(other rowSet) (count int) {
	for i, word := range other {
		count += bits.OnesCount64(s[i] & word)
	}
	return count
}
