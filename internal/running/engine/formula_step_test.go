package engine

import (
	"math"
	"sync"
	"testing"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	"github.com/synthlik/synthlik/transforms"
)

const (
	asinhFormula       = `{name: formula, map: "asinh((x - c) / exp(b))", parameters: {c: [-3, 3], b: [-8, 3]}}`
	sinhArcsinhFormula = `{name: formula, map: "sinh(exp(d) * asinh((x - c) / exp(b)) - e)",` +
		` parameters: {d: [-3, 1, -0.5], c: [-3, 3], b: [-7, 2, -0.5], e: [-6, 6]}}`
)

var (
	asinhParameters       = []transforms.Parameter{{Lower: -3, Upper: 3}, {Lower: -8, Upper: 3}}
	sinhArcsinhParameters = []transforms.Parameter{
		{Start: -0.5, Lower: -3, Upper: 1}, {Lower: -3, Upper: 3}, {Start: -0.5, Lower: -7, Upper: 2}, {Lower: -6, Upper: 6},
	}
)

// Each formula is set beside the same map in Go: as a user would write it, and on our kernels, which a user cannot import.
var formulaCases = []struct {
	name, formula string
	family        transforms.Family
}{
	{name: "asinh", formula: asinhFormula, family: transforms.Family{Parameters: asinhParameters, Apply: plainAsinh}},
	{name: "asinh-on-kernels", formula: asinhFormula, family: transforms.Family{Parameters: asinhParameters, Apply: kernelAsinh}},
	{name: "sinh-arcsinh", formula: sinhArcsinhFormula, family: transforms.Family{Parameters: sinhArcsinhParameters, Apply: plainSinhArcsinh}},
}

func plainAsinh(p, y, logSlope, x []float64) {
	c, b := p[0], math.Exp(p[1])
	for i := range x {
		y[i] = math.Asinh((x[i] - c) / b)
		logSlope[i] = -math.Log(math.Hypot(b, x[i]-c))
	}
}

func kernelAsinh(p, y, logSlope, x []float64) {
	c, b := p[0], math.Exp(p[1])
	vec.Asinh(y, x, c, 1/b)
	vec.Affine(logSlope, x, c, 1)
	vec.Multiply(logSlope, logSlope, logSlope)
	vec.Affine(logSlope, logSlope, -b*b, 1) // (x − c)² + b²
	vec.Log(logSlope, logSlope)
	vec.Affine(logSlope, logSlope, 0, -0.5)
}

func plainSinhArcsinh(p, y, logSlope, x []float64) {
	delta, c, b, epsilon := math.Exp(p[0]), p[1], math.Exp(p[2]), p[3]
	for i := range x {
		y[i] = math.Sinh(delta*math.Asinh((x[i]-c)/b) - epsilon)
		logSlope[i] = math.Log(delta * math.Hypot(1, y[i]) / math.Hypot(b, x[i]-c))
	}
}

var registerFamilies = sync.OnceFunc(func() {
	for _, c := range formulaCases {
		core.Register(core.Transforms, c.name, "a formula's twin in Go", struct{}{},
			func(struct{}) (core.Transform, error) { return c.family, nil })
	}
})

// BenchmarkFormula sets a whole step with a formula beside one with the same map as a Family. They take turns.
func BenchmarkFormula(b *testing.B) {
	registerFamilies()
	stepWith := func(b *testing.B, transform string) func() {
		return stepper(b, "ma2", "{marginal: {name: tkde, transforms: ["+transform+"]}, simulations: 750}", 1)
	}
	for _, c := range formulaCases {
		b.Run(c.name, func(b *testing.B) {
			both := [2]func(){stepWith(b, c.name), stepWith(b, c.formula)}
			var took [2]time.Duration
			for b.Loop() {
				for k, step := range both {
					began := time.Now()
					step()
					took[k] += time.Since(began)
				}
			}
			b.ReportMetric(took[0].Seconds()*1e3/float64(b.N), "family-ms/step")
			b.ReportMetric(took[1].Seconds()*1e3/float64(b.N), "formula-ms/step")
			b.ReportMetric(float64(took[1])/float64(took[0]), "times-family")
		})
	}
}
