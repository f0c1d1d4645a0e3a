package budget

import (
	"math"
	"testing"
	"testing/synctest"
	"time"
)

func TestAffords(t *testing.T) {
	// The run has made 1,000 simulations in 10 s, and asks about lots of 100.
	for name, c := range map[string]struct {
		limits Limits
		share  float64
		want   int
	}{
		"no limit":                    {Limits{}, 1, math.MaxInt32},
		"simulations, exactly":        {Limits{Simulations: 2000}, 1, 10},
		"simulations, rounded down":   {Limits{Simulations: 1999}, 1, 9},
		"a share of the simulations":  {Limits{Simulations: 4000}, 0.5, 10},
		"simulations overspent":       {Limits{Simulations: 500}, 1, 0},
		"time, at the pace so far":    {Limits{Time: 30 * time.Second}, 1, 20},
		"a share of the time":         {Limits{Time: 30 * time.Second}, 0.5, 5},
		"a moment left":               {Limits{Time: 10001 * time.Millisecond}, 1, 1},
		"time overspent":              {Limits{Time: 9 * time.Second}, 1, 0},
		"both, with time the less":    {Limits{Simulations: 9000, Time: 30 * time.Second}, 1, 20},
		"both, with time the greater": {Limits{Simulations: 1500, Time: 30 * time.Second}, 1, 5},
	} {
		synctest.Test(t, func(t *testing.T) { // its clock moves only in Sleep
			l := NewLedger()
			l.Counts.Simulations = 1000
			l.AddTime(4 * time.Second)
			time.Sleep(6 * time.Second)
			if got := l.Affords(c.limits, c.share, 100); got != c.want {
				t.Errorf("%s: affords %d, want %d", name, got, c.want)
			}
		})
	}
}
