package ensemble

import (
	"context"
	"encoding/gob"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/synthlik/synthlik/internal/numerics/conditional"
	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

func init() { gob.RegisterName("compressed", &compressedModel{}) }

// A compression replaces the summaries by one for each parameter: its linear regression on them (Fearnhead and Prangle 2012).
// That loses what the summaries say only non-linearly, but leaves so few that a flexible model can be fitted to them.
type compression struct{ summaries []int }

func compressions(p problem) []candidate {
	if d, n := len(p.screened), len(p.inputs[0]); p.hasFew() || d <= 2*len(p.inputs) || n <= 5*d {
		return nil
	}
	return []candidate{compression{summaries: p.screened}}
}

func (compression) name() string { return "compressed" }

func (c compression) fit(ctx context.Context, d data, f fold, steps int, rng *rand.Rand) (model, error) {
	m := &compressedModel{Summaries: c.summaries}
	var err error
	if m.Slopes, m.Offsets, err = regressInputs(d.inputs, d.summaries.pick(ranked, c.summaries), f.training); err != nil {
		return nil, err
	}
	family := conditional.Joint{
		Flexibility: layers(strongPenalty, 16, 16), Components: 2, VaryingSD: true, VaryingDependence: len(d.inputs) <= fewSummaries,
	}
	own := conditional.Data{Inputs: d.inputs, Columns: m.compress(d.summaries)}
	m.Density = conditional.Fit(ctx, family, own, f.training, f.heldOut, steps, rng)
	return m, nil
}

// A compressedModel is no density of the summaries.
type compressedModel struct {
	Summaries []int
	Slopes    [][]float64 // by input and then by summary
	Offsets   []float64
	Density   *conditional.Model // of the compressed summaries
}

func (m *compressedModel) evaluator(summaries viewed) evaluator {
	return m.Density.NewEvaluator(m.compress(summaries))
}

func (m *compressedModel) compress(summaries viewed) (compressed []conditional.Column) {
	columns := summaries.pick(ranked, m.Summaries)
	for k, slopes := range m.Slopes {
		values := make([]float64, len(columns[0].Values))
		for j, column := range columns {
			vec.AddScaled(values, values, column.Values, slopes[j])
		}
		vec.Affine(values, values, m.Offsets[k], 1)
		compressed = append(compressed, conditional.Column{Values: values})
	}
	return compressed
}

// regressInputs returns each input's ridge regression on the columns, and the offset that centres it.
func regressInputs(inputs [][]float64, columns []conditional.Column, training []int) (slopes [][]float64, offsets []float64, err error) {
	const mostRegressed = 40_000 // which bounds the memory
	training = training[:min(len(training), mostRegressed)]
	d, n := len(columns), float64(len(training))
	centred, means := make([][]float64, d), make([]float64, d)
	for j, column := range columns {
		centred[j] = vec.Pick(column.Values, training)
		means[j], _ = vec.Moments(centred[j], 0, 1/n)
		vec.Affine(centred[j], centred[j], means[j], 1)
	}
	// The ridge keeps the matrix regular, and matters otherwise only when d is near n.
	ridge := 1e-6 + math.Pow(float64(d)/n, 2)
	factor := linalg.Resize(nil, d, d)
	for i, row := range factor {
		for j := range i + 1 {
			row[j] = vec.Dot(centred[i], centred[j]) / n
		}
		row[i] += ridge
	}
	if linalg.Cholesky(factor) != nil {
		return nil, nil, errors.New("the summaries' covariance is singular, even with a ridge")
	}

	for _, input := range inputs {
		theta, coefficients := vec.Pick(input, training), make([]float64, d)
		for j := range coefficients {
			coefficients[j] = vec.Dot(centred[j], theta) / n
		}
		solveFactored(factor, coefficients)
		slopes, offsets = append(slopes, coefficients), append(offsets, vec.Dot(coefficients, means))
	}
	return slopes, offsets, nil
}

// solveFactored overwrites x with (LLᵀ)⁻¹x.
func solveFactored(l [][]float64, x []float64) {
	linalg.Solve(l, x)
	for i := len(x) - 1; i >= 0; i-- {
		x[i] /= l[i][i]
		vec.AddScaled(x, x[:i], l[i], -x[i])
	}
}
