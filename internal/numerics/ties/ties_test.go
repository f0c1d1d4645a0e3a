package ties

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func sample(n int, draw func(rng *rand.Rand) float64) []float64 {
	rng := rand.New(rand.NewPCG(1, 2))
	values := make([]float64, n)
	for i := range values {
		values[i] = draw(rng)
	}
	slices.Sort(values)
	return values
}

func counts(mean float64) func(*rand.Rand) float64 {
	return func(rng *rand.Rand) float64 { return distuv.Poisson{Lambda: mean, Src: rng}.Rand() }
}

func TestIsAtom(t *testing.T) {
	capped := func(rng *rand.Rand) float64 { return min(2+rng.NormFloat64(), math.Log(100)) }
	rarelyZero := func(rng *rand.Rand) float64 {
		if rng.Float64() < 0.005 {
			return 0
		}
		return rng.NormFloat64()
	}
	for name, c := range map[string]struct {
		draw     func(*rand.Rand) float64
		observed float64
		want     bool
	}{
		"a common count":                     {counts(2), 1, true},
		"a rare value of a narrow count":     {counts(2), 6, true},
		"a value of a wide count":            {counts(400), 400, false},
		"a count that was never simulated":   {counts(2), 30, false},
		"a value between counts":             {counts(2), 1.5, false},
		"a cap that is seldom reached":       {capped, math.Log(100), true},
		"that cap, to four digits":           {capped, 4.605, true},
		"that cap, in single precision":      {capped, float64(float32(math.Log(100))), true},
		"a value near that cap":              {capped, 4.6, false},
		"a rare zero amid continuous values": {rarelyZero, 0, true},
		"continuous values that round alike": {func(rng *rand.Rand) float64 { return 1.234 + 1e-3*rng.NormFloat64() }, 1.234, false},
		"values printed to three places":     {func(rng *rand.Rand) float64 { return math.Round(1e3*rng.NormFloat64()) / 1e3 }, 0.25, false},
		"no observation":                     {counts(2), math.NaN(), false},
	} {
		if got := IsAtom(sample(3000, c.draw), c.observed); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestSpikes(t *testing.T) {
	for name, c := range map[string]struct {
		draw func(*rand.Rand) float64
		want []float64
	}{
		"a floor and a cap": {func(rng *rand.Rand) float64 { return min(max(rng.NormFloat64(), -1), 2) }, []float64{-1, 2}},
		"wide counts":       {counts(400), nil},
		"with excess zeros": {func(rng *rand.Rand) float64 { return counts(50)(rng) * float64(rng.IntN(2)) }, []float64{0}},
	} {
		var got []float64
		runs := AppendRuns(nil, sample(300, c.draw))
		for i, run := range runs {
			if IsSpike(runs, i) {
				got = append(got, run.Value)
			}
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: the spikes are %v, want %v", name, got, c.want)
		}
	}
}

func TestLargeCountsMatchOnlyThemselves(t *testing.T) {
	const observed = 1e12
	if from, to := Matching([]float64{observed - 1, observed, observed + 1}, observed, Tolerance(observed)); from != 1 || to != 2 {
		t.Errorf("values %d to %d match", from, to)
	}
}

func TestARareValueAmongFewIsAnAtom(t *testing.T) {
	zeros := make([]float64, 3000)
	for _, c := range []struct {
		others   []float64
		observed float64
		want     bool
	}{
		{others: []float64{1}, observed: 1, want: true},
		{others: []float64{0.5}, observed: 0.5, want: true},
		{others: []float64{1, 1}, observed: 2, want: true},
		{others: []float64{0.3, 0.7}, observed: 0.5},
		{others: []float64{0.3, 0.7}, observed: 1},
		{observed: 1},
	} {
		if got := AmongFewValues(append(zeros[:len(zeros):len(zeros)], c.others...), c.observed); got != c.want {
			t.Errorf("%g among zeros and %v: got %v", c.observed, c.others, got)
		}
	}
}
