package conditional

import "math"

// In the layouts of this file, all the summaries share some outputs.

// marginalLayout gives each summary a mixture. Summaries of one kind, such as the values
// of a series, respond to θ alike, so all of them share one set of outputs.
func marginalLayout(s Structure, d int) layout {
	var l layout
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
	for j := range d {
		m := mixture{first: j}
		mean, logSD := l.add(0, true, own), l.add(0, s.VaryingSD, own)
		for _, from := range shared {
			logit, t := sum{from.logit}, term{mean: sum{from.mean, mean}, logSD: sum{from.logSD, logSD}, meanUnit: 1}
			if s.Components > 1 {
				logit = append(logit, l.add(0, s.VaryingShape, own))
				t.mean = append(t.mean, l.add(0, s.VaryingShape, own))
				t.logSD = append(t.logSD, l.add(0, s.VaryingShape, own))
			}
			m.components = append(m.components, component{logit: logit, terms: []term{t}})
		}
		l.mixtures = append(l.mixtures, m)
	}
	return l
}

// serialLayout is an autoregression. Its summaries share outputs for the mean,
// the SD and each lag, and may depart from those a little.
func serialLayout(s Structure, d int) layout {
	const freeLags = 2 // at longer lags only the first summaries, which have a short past, depart
	var l layout
	own := s.Penalty * ownPenalty
	mean, logSD := l.add(0, true, s.Penalty), l.add(0, true, s.Penalty)
	lags := make([]int, s.Lags)
	for k := range lags {
		lags[k] = l.add(0, true, s.Penalty)
	}
	var c component
	for j := range d {
		t := term{mean: sum{mean, l.add(0, true, own)}, logSD: sum{logSD, l.add(0, true, own)}, meanUnit: 1}
		for k, shared := range lags[:min(j, s.Lags)] {
			t.earlier = append(t.earlier, coefficient{summary: j - 1 - k, output: shared})
			if k < freeLags || j <= s.Lags {
				t.earlier = append(t.earlier, coefficient{summary: j - 1 - k, output: l.add(0, k < freeLags, own*dependencePenalty)})
			}
		}
		c.terms = append(c.terms, t)
	}
	l.mixtures = []mixture{{components: []component{c}}}
	return l
}
