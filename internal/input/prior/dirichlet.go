package prior

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

const dirichletName = "dirichlet"

// A dirichlet is the factor of K shares that add up to one.
//
// Its u breaks a stick: coordinate k is the log of share k over the sum of the later shares. These are independent
// under any Dirichlet. They fix all K shares, so the last coordinate is spare, and is given a standard normal.
type dirichlet struct {
	first     int
	arguments []quantity
	alpha     []float64 // working memory for their values
}

var errCannotTruncate = notice.New("bad-prior", "a joint prior takes no lower or upper").
	Advise("write the bounds as constraints, such as \"x[1] > 0\"").Err()

func (j *Joint) dirichletNode(e entry) ([]node, error) {
	if e.Lower != nil || e.Upper != nil {
		return nil, errCannotTruncate
	}
	if e.size < 2 {
		return nil, notice.New("bad-prior", "%q needs at least two shares", e.Prior).
			Advise("write dirichlet(2, 2, 2), or give %s a `size`", e.Name).Err()
	}
	arguments, err := j.quantities(e, "alpha", e.call.arguments["alpha"])
	if err != nil {
		return nil, err
	}
	for _, q := range arguments {
		if !q.varies() && q.at(j.point.values) <= 0 {
			return nil, fmt.Errorf("every number in %q must be above 0", e.Prior)
		}
	}
	d := &dirichlet{first: e.first, arguments: arguments, alpha: make([]float64, e.size)}
	n := node{factor: d, first: e.first, parents: parentsOf(arguments...)}
	d.setAlpha(j.point.values)
	for _, alpha := range d.alpha {
		m := conditionalOn(0, 1)
		if n.parents == nil {
			m = &Marginal{dist: distuv.Beta{Alpha: alpha, Beta: floats.Sum(d.alpha) - alpha}, Upper: 1, mass: 1}
		}
		m.Share = true
		n.marginals = append(n.marginals, m)
	}
	return []node{n}, nil
}

// addUpToOne allows for shares that were written with six digits.
func addUpToOne(shares []float64) bool { return math.Abs(floats.Sum(shares)-1) < 1e-5 }

// setAlpha reports whether the arguments are valid.
func (d *dirichlet) setAlpha(values []float64) bool {
	return evaluate(d.alpha, d.arguments, values) && floats.Min(d.alpha) > 0
}

func (d *dirichlet) own(all []float64) []float64 { return all[d.first : d.first+len(d.alpha)] }

// logDensity is that of all the shares but the last.
func (d *dirichlet) logDensity(values []float64) float64 {
	shares := d.own(values)
	if !d.setAlpha(values) || !addUpToOne(shares) || !(floats.Min(shares) > 0) {
		return -inf
	}
	sum, _ := math.Lgamma(floats.Sum(d.alpha))
	for k, alpha := range d.alpha {
		logGamma, _ := math.Lgamma(alpha)
		sum += (alpha-1)*math.Log(shares[k]) - logGamma
	}
	return sum
}

// draw normalises gamma variables. Each is Gamma(α + 1)·U^(1/α), whose log is safe from underflow when α is small.
func (d *dirichlet) draw(values []float64, rng *rand.Rand) bool {
	if !d.setAlpha(values) {
		return false
	}
	shares := d.own(values)
	for k, alpha := range d.alpha {
		shares[k] = math.Log(distuv.Gamma{Alpha: alpha + 1, Beta: 1, Src: rng}.Rand()) - rng.ExpFloat64()/alpha
	}
	logTotal := floats.LogSumExp(shares)
	for k, logGamma := range shares {
		shares[k] = math.Exp(logGamma - logTotal)
	}
	return true
}

// scaleOf returns roughly the mean and the SD of break k's log ratio under the prior, or 0 and 1 if it is centred.
func (d *dirichlet) scaleOf(k int, p *point, valid bool) (origin, unit float64) {
	if !valid || p.centred[d.first+k] {
		return 0, 1
	}
	own, later := d.alpha[k], floats.Sum(d.alpha[k+1:])
	return math.Log(own / later), math.Sqrt(1/own + 1/later)
}

func (d *dirichlet) bound(p *point) (logJacobian float64) {
	valid := d.setAlpha(p.values)
	shares, u, last := d.own(p.values), d.own(p.u), len(d.alpha)-1
	logLeft := 0.0
	for k := range last {
		origin, unit := d.scaleOf(k, p, valid)
		logRatio := origin + unit*u[k]
		logShare := logLeft - stats.Softplus(-logRatio)
		logLeft -= stats.Softplus(logRatio)
		shares[k] = math.Exp(logShare)
		logJacobian += logShare + math.Log(unit)
	}
	shares[last] = math.Exp(logLeft)
	// With respect to the log ratios, the determinant is the product of all K shares.
	return logJacobian + logLeft + stats.LogPhi(u[last])
}

func (d *dirichlet) unbound(p *point, rng *rand.Rand) {
	valid := d.setAlpha(p.values)
	shares, u, last := d.own(p.values), d.own(p.u), len(d.alpha)-1
	for k := range last {
		origin, unit := d.scaleOf(k, p, valid)
		u[k] = (math.Log(shares[k]) - math.Log(floats.Sum(shares[k+1:])) - origin) / unit
	}
	u[last] = 0
	if rng != nil {
		u[last] = rng.NormFloat64()
	}
}

// CheckShares returns an error if some shares in theta do not add up to one.
func (j *Joint) CheckShares(theta []float64) error {
	values := j.Complete(theta)
	for _, e := range j.entries {
		if e.call != nil && e.call.name == dirichletName && !addUpToOne(values[e.first:e.first+e.size]) {
			return notice.New("bad-prior", "the shares in %s do not add up to 1", e.Name).Advise("change them so that they do").Err()
		}
	}
	return nil
}
