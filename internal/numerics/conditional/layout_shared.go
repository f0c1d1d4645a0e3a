package conditional

import (
	"math"
	"math/rand/v2"
)

// In the layouts of this file, all the summaries share some outputs.

// Marginals gives each summary a mixture, and joins them by a Gaussian copula. Summaries of one kind,
// such as the values of a series, respond to θ alike, so all of them share one set of outputs.
type Marginals struct {
	Flexibility
	Components int

	VaryingSD    bool
	VaryingShape bool // each mixture's components move in ways of their own
}

func (s Marginals) layout(residuals [][]float64, _ *rand.Rand) layout {
	l := layout{Flexibility: s.Flexibility}
	own := s.Penalty * ownPenalty
	type outputs struct{ logit, mean, logSD int }
	shared := make([]outputs, s.Components)
	for k := range shared {
		place := float64(2*k+1)/float64(s.Components) - 1 // evenly spread between −1 and 1
		shared[k] = outputs{
			logit: l.add(0, s.Components > 1, s.Penalty),
			mean:  l.add(1.5*place, true, s.Penalty),
			logSD: l.add(-math.Log(float64(s.Components))/2, s.VaryingSD, s.Penalty),
		}
	}
	for j := range residuals {
		m := mixture{First: j}
		mean, logSD := l.add(0, true, own), l.add(0, s.VaryingSD, own)
		for _, from := range shared {
			logit, t := sum{from.logit}, term{Mean: sum{from.mean, mean}, LogSD: sum{from.logSD, logSD}, MeanUnit: 1}
			if s.Components > 1 {
				logit = append(logit, l.add(0, s.VaryingShape, own))
				t.Mean = append(t.Mean, l.add(0, s.VaryingShape, own))
				t.LogSD = append(t.LogSD, l.add(0, s.VaryingShape, own))
			}
			m.Components = append(m.Components, component{Logit: logit, Terms: []term{t}})
		}
		l.mixtures = append(l.mixtures, m)
	}
	return l
}

// Autoregression is a normal in which each summary depends on some before it. The summaries
// share outputs for the mean, the SD and each lag, and may depart from those a little.
type Autoregression struct {
	Flexibility
	Lags int
}

func (s Autoregression) layout(residuals [][]float64, _ *rand.Rand) layout {
	const freeLags = 2 // at longer lags only the first summaries, which have a short past, depart
	l := layout{Flexibility: s.Flexibility}
	own := s.Penalty * ownPenalty
	mean, logSD := l.add(0, true, s.Penalty), l.add(0, true, s.Penalty)
	lags := make([]int, s.Lags)
	for k := range lags {
		lags[k] = l.add(0, true, s.Penalty)
	}
	var c component
	for j := range residuals {
		t := term{Mean: sum{mean, l.add(0, true, own)}, LogSD: sum{logSD, l.add(0, true, own)}, MeanUnit: 1}
		for k, shared := range lags[:min(j, s.Lags)] {
			t.Earlier = append(t.Earlier, coefficient{Summary: j - 1 - k, Output: shared})
			if k < freeLags || j <= s.Lags {
				t.Earlier = append(t.Earlier, coefficient{Summary: j - 1 - k, Output: l.add(0, k < freeLags, own*dependencePenalty)})
			}
		}
		c.Terms = append(c.Terms, t)
	}
	l.mixtures = []mixture{{Components: []component{c}}}
	return l
}
