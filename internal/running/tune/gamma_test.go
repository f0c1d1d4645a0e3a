package tune

import (
	"strings"
	"testing"
)

func TestChooseGammaFindsTheLargestThatIsQuiet(t *testing.T) {
	for k := -1; k <= 20; k++ {
		limit, measurements := (float64(k)+0.5)/20, 0
		got, warning, err := chooseGamma(func(gamma float64) (bool, error) {
			measurements++
			return gamma < limit, nil
		})
		if want := float64(max(k, 0)) / 20; got != want || warning != nil || err != nil {
			t.Errorf("quiet below %g: got %g, %q and %v, want %g", limit, got, warning, err, want)
		}
		// One at γ = 1, and then ⌈log₂ 21⌉.
		if measurements > 6 || (k == 20 && measurements > 1) {
			t.Errorf("quiet below %g: it took %d measurements", limit, measurements)
		}
	}
}

func TestChooseGammaOutOfBudgetKeepsOneThatWasQuiet(t *testing.T) {
	var tried []float64
	got, warning, err := chooseGamma(func(gamma float64) (bool, error) {
		if len(tried) == 2 {
			return false, errOutOfBudget
		}
		tried = append(tried, gamma)
		return gamma < 0.8, nil
	})
	if got != tried[1] || !strings.Contains(warning.String(), "budget ran out") || err != nil {
		t.Errorf("after trying %v: got %g, %q and %v", tried, got, warning, err)
	}
}
