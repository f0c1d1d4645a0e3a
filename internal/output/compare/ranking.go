package compare

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/core"
)

// mostShown is how many cases a ranking shows, so that its table fits a screen.
const mostShown = 10

// A Ranking holds the scores of several marginals on the same cases, which are test densities or a file's columns.
type Ranking struct {
	Title          string // says what the score is
	Cases          []string
	KnownTruth     bool // the cases are test densities
	HigherIsBetter bool
	Candidates     []Candidate // the best first
}

// A Candidate is one marginal of a ranking.
type Candidate struct {
	Spec     string // as the user wrote it
	Marginal core.Part[core.Marginal]
	Results  []Result // one for each case
}

// A Result is how a marginal did on one case.
type Result struct {
	Score float64 // NaN if it failed
	Err   error
	Plots Plots // if they were asked for
}

// Mean is the candidate's mean score, which is NaN if it failed on any case.
func (c Candidate) Mean() float64 {
	scores := make([]float64, len(c.Results))
	for j, result := range c.Results {
		scores[j] = result.Score
	}
	return stat.Mean(scores, nil)
}

// Failed reports whether the candidate has no score on some case.
func (c Candidate) Failed() bool { return math.IsNaN(c.Mean()) }

// Add puts a candidate in its place, after any that it ties with.
func (r *Ranking) Add(c Candidate) {
	r.Candidates = append(r.Candidates, c)
	slices.SortStableFunc(r.Candidates, func(a, b Candidate) int { return cmp.Compare(r.loss(a), r.loss(b)) })
}

// loss orders candidates from the best to the worst, with those that failed last.
func (r *Ranking) loss(c Candidate) float64 {
	switch {
	case c.Failed():
		return math.Inf(1)
	case r.HigherIsBetter:
		return -c.Mean()
	}
	return c.Mean()
}

// Shown returns the first cases, which are those that get a column and plots.
func (r *Ranking) Shown() []string { return r.Cases[:min(len(r.Cases), mostShown)] }

// Caption goes above the table.
func (r *Ranking) Caption() string {
	if len(r.Shown()) < len(r.Cases) {
		return fmt.Sprintf("%s; the mean is of all %d columns", r.Title, len(r.Cases))
	}
	return r.Title
}

// Table returns a header, and then a row for each candidate.
func (r *Ranking) Table() [][]string {
	rows := [][]string{append([]string{"marginal", "mean"}, r.Shown()...)}
	for _, c := range r.Candidates {
		row := []string{c.Spec, fmt.Sprintf("%.3f", c.Mean())}
		for j := range r.Shown() {
			row = append(row, fmt.Sprintf("%.3f", c.Results[j].Score))
		}
		rows = append(rows, row)
	}
	return rows
}
