package metropolis

import (
	"reflect"
	"strings"
	"testing"

	"github.com/synthlik/synthlik/core"
)

func TestPlanRefusesBadOptions(t *testing.T) {
	prior := correlatedTarget(t).Prior()
	for _, c := range []struct {
		starts, proposal [][]float64
		want             string
	}{
		{starts: [][]float64{{0, 0}}, want: "starts: has 1 points for 2 chains"},
		{starts: [][]float64{{0, 0}, {0}}, want: "starts[1]: is outside the prior"},
		{starts: [][]float64{{2000, 0}, {0, 0}}, want: "starts[0]: is outside the prior"},
		{proposal: [][]float64{{1, 0}}, want: "proposal: must be a 2 × 2 matrix"},
		{proposal: [][]float64{{1, 0}, {1}}, want: "proposal: must be a 2 × 2 matrix"},
		{proposal: [][]float64{{1, 0.1}, {0.2, 1}}, want: "proposal: is not symmetric"},
		{proposal: [][]float64{{1, 2}, {2, 1}}, want: "proposal: is not positive definite"},
	} {
		o := Defaults
		o.Chains = 2
		o.Starts = c.starts
		o.Proposal = core.Auto[[][]float64]{Value: c.proposal, Given: c.proposal != nil}
		if _, err := o.Plan(prior); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

var tuning = core.Tuning{Dim: 1, Starts: [][]float64{{1}, {2}, {3}}, Covariance: [][]float64{{1}}, Affords: 1e6}

func TestSettleFillsInWhatIsOpen(t *testing.T) {
	want := Defaults
	want.Warmup = core.Fixed(750)
	want.Adapt = core.Fixed(true)
	want.Proposal = core.Fixed([][]float64{{2.38 * 2.38}})
	want.ProposalScale = unboundedScale
	want.Starts = [][]float64{{1}, {2}, {3}, {1}}
	if got := Defaults.Settle(tuning); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	tight := tuning
	tight.Affords = 1200
	if got := Defaults.Settle(tight).(Options).Warmup.Value; got != 100 {
		t.Errorf("four chains warm up for %d iterations, want a third of 1,200 estimates in all", got)
	}
}

func TestSettleRespectsWhatIsGiven(t *testing.T) {
	given := fixedWalk(2, 7, 9)
	given.Starts = [][]float64{{5}, {6}}
	want := given
	want.Adapt = core.Fixed(false)
	if got := given.Settle(tuning); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
