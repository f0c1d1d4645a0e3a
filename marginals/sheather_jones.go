package marginals

import (
	"math"

	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// sheatherJones solves h = (2√π n ψ₄(g(h)))^(−1/5), where ψᵣ(g) estimates ∫f⁽ʳ⁾f with
// bandwidth g (Sheather and Jones 1991). Where ties leave no root it is Silverman's rule.
func sheatherJones(sorted []float64) float64 {
	n, scale := float64(len(sorted)), narrowerScale(sorted, 1.349)
	if scale == 0 {
		return 0
	}
	pairs := pairCounts{sorted: sorted, scale: scale}
	fourth := pairs.functional(4, 1.24*math.Pow(n, -1.0/7))
	sixth := pairs.functional(6, 1.23*math.Pow(n, -1.0/9))
	ratio := 1.357 * math.Pow(-fourth/sixth, 1.0/7)
	// The right side rises with h, so iterating from above falls to the largest root.
	h := 1.144 * math.Pow(n, -0.2)
	for range 200 {
		next := math.Pow(2*math.SqrtPi*n*pairs.functional(4, ratio*math.Pow(h, 5.0/7)), -0.2)
		if !(next > 1e-6) {
			break
		}
		if math.Abs(next-h) < 1e-5*h {
			return next * scale
		}
		h = next
	}
	return silverman(sorted)
}

// pairCounts is a histogram of the distances between points, in units of scale. Its
// cells follow the bandwidth, not the range, so heavy tails do not coarsen them.
type pairCounts struct {
	sorted      []float64
	scale, cell float64
	counts      [1024]float64
}

func (p *pairCounts) count(cell float64) {
	p.cell, p.counts = cell, [len(p.counts)]float64{}
	type occupied struct{ index, count float64 }
	var cells []occupied
	median := stats.Median(p.sorted)
	for _, v := range p.sorted {
		index := math.Round((v - median) / p.scale / cell)
		if len(cells) == 0 || cells[len(cells)-1].index < index {
			cells = append(cells, occupied{index: index})
		}
		cells[len(cells)-1].count++
	}
	for i, a := range cells {
		p.counts[0] += a.count * a.count
		for _, b := range cells[i+1:] {
			lag := b.index - a.index
			if lag >= float64(len(p.counts)) {
				break
			}
			p.counts[int(lag)] += 2 * a.count * b.count
		}
	}
}

// functional is Σᵢⱼ φ⁽ʳ⁾((xᵢ − xⱼ)/g) / (n(n − 1) g^(r+1)), for r of 4 or 6.
func (p *pairCounts) functional(r int, g float64) float64 {
	if g < 15*p.cell || g > 120*p.cell {
		p.count(g / 30)
	}
	var sum float64
	for lag, count := range p.counts[:int(8*g/p.cell)] {
		z := float64(lag) * p.cell / g
		s := z * z
		hermite := (s-6)*s + 3
		if r == 6 {
			hermite = ((s-15)*s+45)*s - 15
		}
		sum += count * hermite * math.Exp(stats.LogPhi(z))
	}
	n := float64(len(p.sorted))
	return sum / (n * (n - 1) * math.Pow(g, float64(r+1)))
}
