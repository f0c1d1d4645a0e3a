package problem

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/running/replay"
	"github.com/synthlik/synthlik/internal/running/simulate"
	"github.com/synthlik/synthlik/sdk"
)

// addOtherFiles adds to the observation the files of observed.data that follow the first.
//
// A simulator is given its data once, as it starts. So each file gets a copy of the simulator, which is then
// closed. That serves every kind of simulator, and shows whether it takes its design from the data.
func (p *Problem) addOtherFiles(ctx context.Context, o Options) error {
	files := p.Config.Observed.DataList
	if len(files) < 2 {
		return nil
	}
	witness, err := p.witness(ctx, o)
	if err != nil {
		return err
	}
	for i := 1; i < len(files); i++ {
		if err := p.addFile(ctx, files[i], witness, o); err != nil {
			return blameFile(i, err)
		}
	}
	return nil
}

// witness returns some simulations that the other files' copies must repeat, or nil if they are not to be compared.
func (p *Problem) witness(ctx context.Context, o Options) (*replay.Record, error) {
	if o.NoSimulations || o.TrustObserved {
		return nil, nil
	}
	const rows = 4
	replayer := replay.Replayer{Make: p.Scheduler.Make}
	for k := range simulate.ProbePoints {
		theta, err := p.Runner.Point(k)
		if err != nil {
			return nil, err
		}
		made, err := replayer.Make.Alone(ctx, replay.Record{Theta: theta, Seed: p.Seed(seedtree.Probe, uint64(k), 0), Rows: rows})
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(slices.Collect(slices.Chunk(made.Gave.Data, made.Gave.Cols)), vec.Finite) {
			continue
		}
		if outcome, err := replayer.Replay(ctx, made); err != nil || outcome == replay.Same {
			return &made, err
		}
		break
	}
	logging.Warn(p.Log, notice.New("design-unchecked", "The simulator gave no valid simulation twice from one seed, so it is "+
		"not known whether it takes its design from the data. The simulations follow the first file of %s, "+
		"so every file must have that design.", notice.Setting("observed.data")).At("observed.data"))
	return nil, nil
}

func (p *Problem) addFile(ctx context.Context, path string, witness *replay.Record, o Options) error {
	c := *p.Config
	c.Observed.Data, c.Observed.DataList = path, nil
	var err error
	if c.Simulator.Value, err = copyOfSimulator(c.Simulator); err != nil {
		return err
	}
	other, err := Open(ctx, &c, Options{
		Workers:       1,
		Log:           p.Log,
		Probe:         o.Probe,
		Width:         p.Runner.Width,
		Summaries:     p.Observation.All,
		TrustObserved: o.TrustObserved,
		NoSimulations: o.NoSimulations,
		laterFile:     true,
	})
	if err != nil {
		return err
	}
	defer other.Close()
	if err := p.Observation.Join(other.Observation, path); err != nil {
		return err
	}
	if witness != nil {
		replayer := replay.Replayer{Make: other.Scheduler.Make}
		outcome, err := replayer.Replay(ctx, *witness)
		if err != nil {
			return err
		}
		if first := p.Config.Observed.Data; outcome != replay.Same {
			return notice.New("designs-differ", "the simulator takes its design from the data, such as their size or their missing values, "+
				"and that of %s differs from that of %s. One set of simulations cannot serve both",
				notice.OfFile(path, path, "these data"), notice.OfFile(first, first, "the first")).
				Advise("give the %s one design, or join them into one data set", notice.OfConfig("files", "data sets")).Refusal()
		}
	}
	p.Ledger.Counts.Simulations += other.Ledger.Counts.Simulations
	return nil
}

// copyOfSimulator returns a simulator like the config's, which has not been started.
func copyOfSimulator(part core.Part[core.Simulator]) (core.Simulator, error) {
	switch part.Value.(type) {
	case sdk.Model, sdk.Func:
		return part.Value, nil // starting one changes nothing in it
	}
	if part.Name == "" {
		return nil, core.Invalid("", "a simulator that is given as a value can be started with only one file; "+
			"use an sdk.Model, or register the simulator and name it in the config")
	}
	built, err := core.Simulators.New(core.Encode(part))
	return built.Value, err
}

// blameFile gives a fault in the data the key of the file at place i of the list.
func blameFile(i int, err error) error {
	key := fmt.Sprintf("observed.data[%d]", i)
	fault, isInput := errors.AsType[*core.InputError](err)
	if !isInput {
		return fmt.Errorf("%s: %w", key, err)
	}
	if fault.Key == "observed.data" || fault.Key == "" {
		return &core.InputError{Key: key, Err: fault.Err}
	}
	return core.Invalid(key, "%w", err)
}
