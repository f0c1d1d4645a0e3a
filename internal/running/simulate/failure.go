package simulate

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/output/shell"
)

// Safely fills one block, and turns the simulator's error or panic into a failure.
func Safely(ctx context.Context, simulator core.Simulator, b *core.Block) (failure *core.BlockError) {
	defer func() {
		if r := recover(); r != nil {
			failure = failureOf(b, fmt.Errorf("the simulator failed: %v", r))
		}
	}()
	if err := simulator.Simulate(ctx, b.Theta, b.Seed, &b.Dst); err != nil {
		return failureOf(b, err)
	}
	return nil
}

func failureOf(b *core.Block, err error) *core.BlockError {
	return &core.BlockError{Theta: b.Theta, Seed: b.Seed, Rows: b.Dst.Rows, Err: err}
}

// explain adds to a simulator's failure where it happened, and the command that repeats it.
func (r *Runner) explain(err error) error {
	failure, ok := errors.AsType[*core.BlockError](err)
	if !ok {
		return err
	}
	var pairs []string
	for k, i := range r.order {
		if parameter := r.config.Parameters[i]; parameter.Value == nil {
			pairs = append(pairs, fmt.Sprintf("%s=%v", parameter.Name, failure.Theta[k]))
		}
	}
	theta := strings.Join(pairs, ",")
	err = fmt.Errorf("at %s with seed %d, %w", theta, failure.Seed, err)
	if r.config.Path == "" {
		return err
	}
	words := []string{
		"synthlik", "simulate", r.config.Path,
		"--theta", theta, "--block-seed", fmt.Sprint(failure.Seed), "-n", fmt.Sprint(failure.Rows),
	}
	for _, setting := range r.config.Settings {
		words = append(words, "--set", setting)
	}
	return fmt.Errorf("%w\nTo reproduce it: %s", err, shell.CommandLine(words...))
}
