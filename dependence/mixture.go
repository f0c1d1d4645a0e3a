package dependence

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/blame"
	"github.com/synthlik/synthlik/internal/numerics/mvn"
)

func init() {
	core.Register(core.Dependences, "mixture-copula",
		"the copula of a mixture of normals, for summaries that depend on each other in curves or clusters",
		mixtureOptions{Pilot: usualPilot},
		func(o mixtureOptions) (core.Dependence, error) {
			c := newMixtureCopula(o)
			if !o.Components.Given {
				c.shape = &unpreparedShape{choose: chooseMixture}
			}
			return c, nil
		})
}

type mixtureOptions struct {
	Components core.Auto[int] `key:"components" range:"[1, 100]" doc:"how many normals; 1 is the Gaussian copula, and auto is the fewest that predict the pilot as well as any"`
	Pilot      int            `key:"pilot" range:"[100, 1e6]" doc:"simulations near the mode from which to choose components"`
}

// mixtureCopula chooses the size of a mixtureShape. Prepared with no pilot, it stands in as the Gaussian copula.
type mixtureCopula struct {
	*flexible
	options    mixtureOptions
	wantedSize int
}

func newMixtureCopula(o mixtureOptions) *mixtureCopula {
	c := &mixtureCopula{flexible: newFlexible(nil), options: o}
	if size := o.Components.Or(1); size > 1 {
		c.shape = &mixtureShape{size: size}
	}
	return c
}

func (c *mixtureCopula) MinSimulations(d int) int {
	return c.options.Components.Or(1) * mvn.Defaults.MinSimulations(d)
}

// WantedSize implements ties.Sizer. A mixture from too few simulations may be quiet, but is blurred.
func (c *mixtureCopula) WantedSize() int { return c.wantedSize }

func (c *mixtureCopula) Needs() core.Needs {
	if c.options.Components.Given {
		return core.Needs{}
	}
	return core.Needs{Simulations: c.options.Pilot}
}

func (c *mixtureCopula) Prepare(ctx context.Context, pilot core.Pilot) (core.Part[core.Dependence], error) {
	// With these many simulations for each of its parameters, a mixture loses about 0.02 of log density to noise.
	const perParameter = 25
	o, mostN := c.options, max(pilot.Size, pilot.MostSize)
	if !o.Components.Given && pilot.Sims != nil {
		z, columns, err := continuousScores(ctx, pilot.Sims)
		if err != nil {
			return core.Part[core.Dependence]{}, err
		}
		size, err := chooseSize(ctx, z, mostN)
		if err != nil {
			return core.Part[core.Dependence]{}, blame.Among(err, columns)
		}
		o.Components = core.Fixed(size)
		text := fmt.Sprintf("their copula is a mixture of %d normals", size)
		if size == 1 {
			text = "no mixture fits better than the Gaussian copula, so that is used"
		}
		noteChoice(pilot, columns, text)
	}
	prepared := newMixtureCopula(o)
	if size := o.Components.Or(1); size > 1 {
		prepared.wantedSize = min(perParameter*size*parametersOfNormal(len(pilot.Observed)), mostN)
	}
	return core.Part[core.Dependence]{Options: o, Value: prepared}, nil
}

// parametersOfNormal counts a component's weight, mean and covariance.
func parametersOfNormal(d int) int { return (d + 1) * (d + 2) / 2 }

// chooseMixture returns the shape of the size that suits some scores.
func chooseMixture(ctx context.Context, z [][]float64) (shape, error) {
	size, err := chooseSize(ctx, z, len(z[0]))
	return &mixtureShape{size: size}, err
}

// leastRowsFor is the fewest simulations that a mixture is fitted to, which is two for each parameter.
func leastRowsFor(size, d int) int { return 2 * size * parametersOfNormal(d) }

// chooseSize fits mixtures of several sizes to as many scores as an estimate may have, and tries them on the rest.
// A larger size is taken only if it predicts clearly better than the best smaller one.
func chooseSize(ctx context.Context, z [][]float64, mostN int) (int, error) {
	const leastGain = 0.01 // in log density, for each simulation
	if len(z) < 2 {
		return 1, nil
	}
	rows := 2 * len(z[0]) / 3
	if mostN > 0 {
		rows = min(rows, mostN)
	}
	best, bestLogs := 1, []float64(nil)
	for _, size := range []int{1, 2, 3, 4, 6, 8, 12, 16} {
		if leastRowsFor(max(size, 2), len(z)) > rows {
			break
		}
		logs, err := heldOut(ctx, &mixtureShape{size: size}, z, rows)
		if err != nil {
			return 0, err
		}
		if size == 1 || gainsClearly(logs, bestLogs, leastGain) {
			best, bestLogs = size, logs
		}
	}
	return best, nil
}

// gainsClearly reports whether some log densities are above their rivals by more than least on average, and beyond chance.
func gainsClearly(logs, rivals []float64, least float64) bool {
	const leastErrors = 2.5
	gains := make([]float64, len(logs))
	for i := range gains {
		gains[i] = logs[i] - rivals[i]
	}
	gain, sd := stat.MeanStdDev(gains, nil)
	return gain > max(least, leastErrors*sd/math.Sqrt(float64(len(gains))))
}

// heldOut fits a shape to the first so many simulations, and returns its log density at each of the others.
func heldOut(ctx context.Context, s shape, z [][]float64, rows int) ([]float64, error) {
	if err := s.fit(ctx, firstRows(z, rows)); err != nil {
		return nil, err
	}
	logs, eta := make([]float64, len(z[0])-rows), make([]float64, len(z))
	for i := range logs {
		for j, row := range z {
			eta[j] = row[rows+i]
		}
		logs[i] = s.at(eta)
	}
	return logs, nil
}

// firstRows returns the scores of the first so many simulations.
func firstRows(z [][]float64, rows int) [][]float64 {
	first := make([][]float64, len(z))
	for j, scores := range z {
		first[j] = scores[:rows]
	}
	return first
}
