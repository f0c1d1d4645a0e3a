package problem

import (
	"context"
	"errors"
	"fmt"

	"github.com/synthlik/synthlik/core"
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
	specimen, err := p.specimen(ctx, o)
	if err != nil {
		return err
	}
	for i := 1; i < len(files); i++ {
		if err := p.addFile(ctx, files[i], specimen, o); err != nil {
			return blameFile(i, err)
		}
	}
	return nil
}

// specimen returns some simulations that the other files' copies must repeat, or nil if they are not to be compared.
func (p *Problem) specimen(ctx context.Context, o Options) (*simulate.Specimen, error) {
	if o.NoSimulations || o.TrustObserved {
		return nil, nil
	}
	specimen, err := p.Scheduler.Specimen(ctx)
	if err == nil && specimen == nil {
		p.Log.Warn("The simulator gave no valid simulation twice from one seed, so it is not known whether it takes its design " +
			"from the data. The simulations follow the first file of observed.data, so every file must have that design.")
	}
	return specimen, err
}

func (p *Problem) addFile(ctx context.Context, path string, specimen *simulate.Specimen, o Options) error {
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
	if specimen != nil {
		repeats, err := other.Scheduler.Repeats(ctx, specimen)
		if err != nil {
			return err
		}
		if !repeats {
			return core.Invalid("", "the simulator takes its design from the data, such as their size or their missing values, "+
				"and that of %s differs from that of %s. One set of simulations cannot serve both; "+
				"give the files one design, or join them into one data set", path, p.Config.Observed.Data)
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
