package samplers_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/synthlik/synthlik"
	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/sdk"
)

// rejection is rejection ABC on the first summary. It takes one step, so it has no state to save.
type rejection struct {
	Simulations int64   `key:"simulations" resume:"free" doc:"a limit on the whole run"`
	Tolerance   float64 `key:"tolerance" doc:"how near to the observed summary a simulation must come"`

	target core.RawTarget
}

func (r rejection) Plan(core.Prior) (core.Plan, error) {
	return core.Plan{Raw: true, MaxSimulations: r.Simulations}, nil
}

func (r rejection) Settle(core.Tuning) any { return r }

func (r rejection) Start(target core.Target, _ []byte) (core.Sampling, error) {
	r.target = target.(core.RawTarget) // as the plan asked
	return r, nil
}

func (r rejection) Save() ([]byte, error) { return []byte{}, nil }

func (r rejection) Status() core.Status {
	return core.Status{Phase: "simulating", Approximation: "This is the posterior of rejection ABC."}
}

func (r rejection) Step(ctx context.Context) (done bool, err error) {
	// A resumed run draws the same design again, and only the missing simulations are made.
	prior := r.target.Prior()
	rng := rand.New(rand.NewPCG(r.target.Seed(), 0))
	design := core.NewBatch(r.target.Allowance(), len(prior.Names()))
	for i := range design.Rows {
		if err := prior.Draw(design.Row(i), rng); err != nil {
			return false, err
		}
	}
	if err := r.target.Simulate(ctx, 0, design); err != nil {
		return false, err
	}
	return true, r.keepNear()
}

func (r rejection) keepNear() error {
	if err := r.target.Discard(); err != nil {
		return err
	}
	_, observed := r.target.Observed()
	thetas, summaries := r.target.Simulations()
	kept := 0
	for i := range thetas.Rows {
		near := math.Abs(summaries.Row(i)[0]-observed[0]) < r.Tolerance // false for NaN
		if !near {
			continue
		}
		kept++
		if err := r.target.Keep(1, kept, &core.Point{Theta: thetas.Row(i)}); err != nil {
			return err
		}
	}
	return nil
}

func init() {
	core.Register(core.Samplers, "rejection", "rejection ABC", rejection{Simulations: 20_000, Tolerance: 0.2},
		func(options rejection) (core.Sampler, error) { return options, nil })
}

// A sampler whose plan has Raw set is given a [core.RawTarget], which makes and stores simulations for it.
func Example_rejectionABC() {
	simulator := sdk.Func(func(theta []float64, rng *rand.Rand) []float64 {
		return []float64{theta[0] + rng.NormFloat64()}
	})
	result, err := synthlik.RunConfig(context.Background(), map[string]any{
		"simulator":  simulator,
		"observed":   map[string]any{"summaries": []float64{3}},
		"parameters": []map[string]any{{"name": "mu", "prior": "uniform(-10, 10)"}},
		"sampler":    "rejection",
	}, synthlik.Options{})
	if err != nil {
		log.Fatal(err)
	}
	mu := result.Parameters[0]
	fmt.Printf("%s = %.0f ± %.0f\n", mu.Name, mu.Mean, mu.SD)
	fmt.Println("within the limit:", result.Simulations <= 20_000)
	// Output:
	// mu = 3 ± 1
	// within the limit: true
}
