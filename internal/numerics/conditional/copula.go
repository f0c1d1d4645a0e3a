package conditional

import (
	"math"

	"github.com/synthlik/synthlik/internal/numerics/network"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A copula is a Gaussian copula whose correlations may be polynomials of θ.
type copula struct {
	Factor [][]float64 // the Cholesky factor of constant correlations, or nil if they vary

	Basis        *Basis
	Coefficients []float64 // by Pair and then by polynomial, padded to whole vec.RowUnits of pairs
	Weakest      []float64 // see weakestDirections
	Floor        float64   // on the eigenvalues
}

// A summary keeps at least this share of its variance given those before it, in case the floor on the eigenvalues fails.
const leastUnexplained = 0.01

// A copulaPass evaluates a copula for a batch of θ.
type copulaPass struct {
	copula  *copula
	columns []Column

	polynomials, eigenvalues network.Rows
	factor                   network.Rows // by Pair, with the inverse of each diagonal entry; nil for constant correlations
	logSDs                   network.Rows // the log of each diagonal entry

	innovations, scratch network.Rows
}

func (c *copula) newPass(columns []Column) *copulaPass {
	d := len(columns)
	p := &copulaPass{
		copula:      c,
		columns:     columns,
		logSDs:      network.NewRows(d),
		innovations: network.NewRows(d),
		scratch:     network.NewRows(6),
	}
	if c.Factor == nil {
		p.polynomials, p.factor = network.NewRows(c.Basis.Size()), network.NewRows(len(c.Coefficients)/c.Basis.Size())
		p.eigenvalues = network.NewRows(len(c.Weakest) / c.Basis.Size())
		return p
	}
	for j, row := range c.Factor {
		network.Fill(p.logSDs.Row(j), math.Log(row[j]))
	}
	return p
}

// setInputs factorises the correlation matrix of every θ in the batch, all at once.
func (p *copulaPass) setInputs(inputs network.Rows) {
	if p.factor == nil {
		return
	}
	c := p.copula
	c.Basis.evaluate(p.polynomials, inputs, p.scratch.Row(0))
	vec.Product(p.factor, vec.Strided{Data: c.Coefficients, RowStep: c.Basis.Size(), ColumnStep: 1}, p.polynomials, network.Batch)
	shrinkage := p.shrinkage()
	for i := range p.columns {
		own := p.factor[Pair(i, 0)*network.Batch:]
		for j := range i {
			other := p.factor[Pair(j, 0)*network.Batch:]
			entry := own.Row(j)
			vec.Multiply(entry, entry, shrinkage)
			for k := range j {
				vec.AddProduct(entry, own.Row(k), other.Row(k), -1)
			}
			vec.Multiply(entry, entry, other.Row(j))
		}
		p.finishRow(own, i)
	}
}

// finishRow sets the diagonal of the factor's row i, and shortens the row if it explains too much.
func (p *copulaPass) finishRow(row network.Rows, i int) {
	explained, shortening, logSD := p.scratch.Row(0), p.scratch.Row(1), p.logSDs.Row(i)
	clear(explained)
	for k := range i {
		vec.AddProduct(explained, row.Row(k), row.Row(k), 1)
	}
	for lane, share := range explained {
		shortening[lane] = 1
		if share > 1-leastUnexplained {
			shortening[lane], share = math.Sqrt((1-leastUnexplained)/share), 1-leastUnexplained
		}
		logSD[lane] = 1 - share
	}
	for k := range i {
		vec.Multiply(row.Row(k), row.Row(k), shortening)
	}
	vec.Log(logSD, logSD)
	vec.Affine(logSD, logSD, 0, 0.5)
	vec.Affine(row.Row(i), logSD, 0, -1)
	vec.Exp(row.Row(i), row.Row(i))
}

// addLogDensity adds, for each summary, the log of its density given those before it, less that of its own.
func (p *copulaPass) addLogDensity(total []float64, s *scores) {
	expected, inverseSD := p.scratch.Row(0), p.scratch.Row(1)
	for j, column := range p.columns {
		p.predict(expected, inverseSD, j)
		score, innovation := s.values.Row(j), p.innovations.Row(j)
		vec.AddScaled(innovation, score, expected, -1)
		vec.Multiply(innovation, innovation, inverseSD)
		if !column.hasCells() {
			vec.AddProduct(total, innovation, innovation, -0.5)
			vec.AddScaled(total, total, p.logSDs.Row(j), -1)
			vec.AddProduct(total, score, score, 0.5)
			continue
		}
		lower, upper, logMass, unused := p.scratch.Row(2), p.scratch.Row(3), p.scratch.Row(4), p.scratch.Row(5)
		vec.NormalCell(logMass, unused, unused, s.lowers.Row(j), s.uppers.Row(j))
		vec.AddScaled(total, total, logMass, -1)
		vec.AddScaled(lower, s.lowers.Row(j), expected, -1)
		vec.AddScaled(upper, s.uppers.Row(j), expected, -1)
		vec.Multiply(lower, lower, inverseSD)
		vec.Multiply(upper, upper, inverseSD)
		vec.NormalCell(logMass, innovation, unused, lower, upper)
		vec.AddScaled(total, total, logMass, 1)
	}
}

// predict gives the mean and the inverse SD of score j, given the scores before it.
func (p *copulaPass) predict(expected, inverseSD []float64, j int) {
	clear(expected)
	if p.factor == nil {
		row := p.copula.Factor[j]
		for i, entry := range row[:j] {
			vec.AddScaled(expected, expected, p.innovations.Row(i), entry)
		}
		network.Fill(inverseSD, 1/row[j])
		return
	}
	for i := range j {
		vec.AddProduct(expected, p.factor.Row(Pair(j, i)), p.innovations.Row(i), 1)
	}
	copy(inverseSD, p.factor.Row(Pair(j, j)))
}
