package dependence

import (
	"context"
	"fmt"
	"math"
	"sort"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/misfit"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// Misfit implements misfit.Dependence.
func (copula) Misfit(ctx context.Context, sims *core.Batch, names []string) (notice.List, error) {
	finding, err := findMisfit(ctx, sims, names, mostDF)
	return warnOfMisfit("The Gaussian copula", finding, notice.Phrasef(
		"Set %s to mixture-copula, which follows curves and clusters in a few summaries, "+
			"or to t-copula, which lets many be extreme together. Or use the emulator.", setting)), err
}

// Misfit implements misfit.Dependence.
func (c *studentCopula) Misfit(ctx context.Context, sims *core.Batch, names []string) (notice.List, error) {
	finding, err := findMisfit(ctx, sims, names, c.options.DF.Or(mostDF))
	return warnOfMisfit("The t copula", finding, notice.Phrasef("Set %s to mixture-copula, or use the emulator.", setting)), err
}

// Misfit implements misfit.Dependence.
func (c *mixtureCopula) Misfit(ctx context.Context, sims *core.Batch, names []string) (notice.List, error) {
	larger := notice.Phrasef("A larger mixture needs fewer summaries, or a higher %s.", notice.Setting("likelihood.simulations"))
	if size := c.options.Components.Or(1); size > 1 {
		finding, err := findMixtureMisfit(ctx, sims, names, size, c.wantedSize)
		return warnOfMisfit(fmt.Sprintf("The mixture copula, with %d components,", size), finding,
			notice.Phrasef("%s Or use the emulator.", larger)), err
	}
	finding, err := findMisfit(ctx, sims, names, mostDF)
	return warnOfMisfit("The mixture copula has only one component, and", finding,
		notice.Phrasef("%s Or try t-copula, or the emulator.", larger)), err
}

var setting = notice.Setting("likelihood.dependence")

// warnOfMisfit returns no warning if the finding is empty.
func warnOfMisfit(subject, finding string, remedy notice.Phrase) notice.List {
	if finding == "" {
		return nil
	}
	return notice.List{notice.New("copula-misfit", "%s fits the simulations badly, so the posterior may be wrong: %s",
		subject, finding).At(setting.Key).Advise("%s", remedy)}
}

// findMisfit returns a sentence on how the continuous summaries depart from a t copula, or "" if they hardly do.
func findMisfit(ctx context.Context, sims *core.Batch, names []string, df float64) (string, error) {
	const leastRows = 100
	z, columns, err := continuousScores(ctx, sims)
	if err != nil || len(z) < 2 || sims.Rows < leastRows {
		return "", err
	}
	n := rowsToCheck(z)
	if a, b, found := misfit.WorstPair(len(z), float64(n), newPairCheck(z, n, df).divergence); found {
		return fmt.Sprintf("summaries %s and %s depend on each other in a way that no correlation describes.",
			names[columns[a]], names[columns[b]]), nil
	}
	if df == mostDF && extremeTogether(ctx, z) {
		return "the summaries are extreme together far more often than it allows.", nil
	}
	if df < mostDF && mixturePredictsBetter(ctx, z, df) {
		return "a mixture of normals predicts them far better.", nil
	}
	return "", nil
}

// extremeTogether reports whether a t copula with under about 8 degrees of freedom fits much better than the Gaussian.
// With more than that, the common scale of the summaries varies by under a quarter, and so would a posterior's width.
func extremeTogether(ctx context.Context, z [][]float64) bool {
	const leastRowsPerSummary = 5
	if len(z[0]) < leastRowsPerSummary*len(z) {
		return false
	}
	var logLiks [3]float64
	for i, df := range []float64{6, 12, mostDF} {
		var err error
		if logLiks[i], err = newStudentShape(df).meanLogDensity(ctx, z); err != nil {
			return false // the summaries are collinear, which is for the estimate to report
		}
	}
	return logLiks[0] > logLiks[1] && logLiks[0]-logLiks[2] > misfit.Bad
}

// mixturePredictsBetter fits a t copula and a mixture to half of the simulations, and tries them on the rest.
// A t copula can take up enough of a misfit to pass the coarse grid of a pair, and still leave much of it.
func mixturePredictsBetter(ctx context.Context, z [][]float64, df float64) bool {
	rows := len(z[0]) / 2
	size, err := chooseSize(ctx, z, rows)
	if err != nil || size == 1 {
		return false // an error means that the summaries are collinear, which is for the estimate to report
	}
	ofMixture, err := heldOut(ctx, &mixtureShape{size: size}, z, rows)
	if err != nil {
		return false
	}
	ofStudent, err := heldOut(ctx, newStudentShape(df), z, rows)
	return err == nil && gainsClearly(ofMixture, ofStudent, misfit.Bad)
}

const gridSide = misfit.GridSide

// A grid counts the simulations in each of its cells, which are equally likely if the copula is right.
type grid [gridSide][gridSide]float64

// divergence is the Kullback–Leibler divergence of the counts of n simulations from even ones.
func (g *grid) divergence(n int) float64 {
	sum := 0.0
	for _, row := range g {
		for _, count := range row {
			if share := count / float64(n); share > 0 {
				sum += share * math.Log(share*gridSide*gridSide)
			}
		}
	}
	return sum
}

// cellOf returns which of a grid's rows or columns a probability is in.
func cellOf(probability float64) int { return min(int(probability*gridSide), gridSide-1) }

// rowsToCheck is lower for many summaries, so that all the pairs take about a second.
func rowsToCheck(z [][]float64) int {
	const leastRows, mostValues = 250, 5e7
	pairs := len(z) * (len(z) - 1) / 2
	return min(len(z[0]), max(leastRows, mostValues/pairs))
}

// A pairCheck compares two summaries with a t copula. Under that, the first and the second's standardised
// residual on it are independent, with known distributions. So a grid of their quantiles is evenly filled.
type pairCheck struct {
	df            float64
	z, x          [][]float64 // the normal scores, and their t quantiles
	cells         [][]uint8   // which of the grid's rows each score is in
	residualEdges []float64
	pair          *studentShape
}

func newPairCheck(z [][]float64, n int, df float64) *pairCheck {
	c := &pairCheck{df: df, pair: newStudentShape(df)}
	var scoreEdges []float64
	for k := 1; k < gridSide; k++ {
		edge := stats.Probit(float64(k) / gridSide)
		scoreEdges = append(scoreEdges, edge)
		c.residualEdges = append(c.residualEdges, stats.StudentQuantile(df+1, edge))
	}
	for _, scores := range z {
		cells := make([]uint8, n)
		for i := range cells {
			cells[i] = uint8(sort.SearchFloat64s(scoreEdges, scores[i]))
		}
		c.z, c.cells = append(c.z, scores[:n]), append(c.cells, cells)
	}
	all := newStudentShape(df)
	all.setQuantiles(c.z)
	c.x = all.x
	return c
}

// divergence is that of the grid of summaries a and b.
func (c *pairCheck) divergence(a, b int) float64 {
	if c.pair.fit(context.Background(), [][]float64{c.z[a], c.z[b]}) != nil {
		return 0 // they are collinear, which is for the estimate to report
	}
	rho, unexplained := c.pair.factor[1][0], c.pair.factor[1][1]
	var counts grid
	for i, x := range c.x[a] {
		residual := (c.x[b][i] - rho*x) / (unexplained * math.Sqrt((c.df+x*x)/(c.df+1)))
		column := 0
		for _, edge := range c.residualEdges {
			if residual > edge {
				column++
			}
		}
		counts[c.cells[a][i]][column]++
	}
	return counts.divergence(len(c.x[a]))
}
