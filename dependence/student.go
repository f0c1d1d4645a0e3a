package dependence

import (
	"context"
	"fmt"
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/blame"
	"github.com/synthlik/synthlik/internal/numerics/mvn"
)

func init() {
	core.Register(core.Dependences, "t-copula", "Student's t copula, for summaries that tend to be extreme together",
		studentOptions{Pilot: usualPilot},
		func(o studentOptions) (core.Dependence, error) {
			c := newStudentCopula(o)
			if !o.DF.Given {
				c.shape = &unpreparedShape{choose: chooseStudent}
			}
			return c, nil
		})
}

type studentOptions struct {
	DF    core.Auto[float64] `key:"df" range:"[1, 1000]" doc:"degrees of freedom; 1000 is all but the Gaussian copula, and auto is the likeliest in the pilot"`
	Pilot int                `key:"pilot" range:"[100, 1e6]" doc:"simulations near the mode from which to choose df"`
}

// mostDF stands for the Gaussian copula.
const mostDF = 1000

// studentCopula chooses the degrees of freedom of a studentShape. Prepared with no pilot, it stands in as the Gaussian copula.
type studentCopula struct {
	*flexible
	options studentOptions
}

func newStudentCopula(o studentOptions) *studentCopula {
	c := &studentCopula{flexible: newFlexible(nil), options: o}
	if o.DF.Given {
		c.shape = newStudentShape(o.DF.Value)
	}
	return c
}

func (*studentCopula) MinSimulations(d int) int { return mvn.Defaults.MinSimulations(d) }

func (c *studentCopula) Needs() core.Needs {
	if c.options.DF.Given {
		return core.Needs{}
	}
	return core.Needs{Simulations: c.options.Pilot}
}

func (c *studentCopula) Prepare(ctx context.Context, pilot core.Pilot) (core.Part[core.Dependence], error) {
	o := c.options
	if !o.DF.Given && pilot.Sims != nil {
		z, columns, err := continuousScores(ctx, pilot.Sims)
		if err != nil {
			return core.Part[core.Dependence]{}, err
		}
		df, err := likeliestDF(ctx, z)
		if err != nil {
			return core.Part[core.Dependence]{}, blame.Among(err, columns)
		}
		o.DF = core.Fixed(df)
		noteChoice(pilot, columns, fmt.Sprintf("their t copula has df = %g", df))
	}
	return core.Part[core.Dependence]{Options: o, Value: newStudentCopula(o)}, nil
}

// chooseStudent returns the shape with the degrees of freedom that suit some scores.
func chooseStudent(ctx context.Context, z [][]float64) (shape, error) {
	df, err := likeliestDF(ctx, z)
	if err != nil {
		return nil, err
	}
	return newStudentShape(df), nil
}

// likeliestDF goes down a grid from the Gaussian end, for as long as the likelihood rises.
func likeliestDF(ctx context.Context, z [][]float64) (float64, error) {
	if len(z) < 2 {
		return mostDF, nil
	}
	best, bestLogLik := 0.0, math.Inf(-1)
	for _, df := range []float64{mostDF, 200, 100, 50, 30, 20, 15, 10, 8, 6, 5, 4, 3, 2.5, 2, 1.5, 1} {
		logLik, err := newStudentShape(df).meanLogDensity(ctx, z)
		if err != nil {
			return 0, err
		}
		if logLik <= bestLogLik {
			break
		}
		best, bestLogLik = df, logLik
	}
	return best, nil
}
