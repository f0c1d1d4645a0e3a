package simulate

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/shell"
)

// ErrSuspect marks a failure that casts doubt on simulations which the run has used already.
var ErrSuspect = errors.New("some of the run's simulations may be from another model")

// Safely fills one block, and turns the simulator's error or panic into a [*core.BlockError].
func Safely(ctx context.Context, simulator core.Simulator, b *core.Block) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("the simulator failed: %v", r)
		}
		if err != nil {
			err = &core.BlockError{Theta: b.Theta, Seed: b.Seed, Rows: b.Dst.Rows, Err: err}
		}
	}()
	return simulator.Simulate(ctx, b.Theta, b.Seed, &b.Dst)
}

// explain adds to a simulator's failure where it happened, and the command that repeats it.
func (r *Runner) explain(err error) error {
	failure, ok := errors.AsType[*core.BlockError](err)
	if !ok {
		return err
	}
	if len(failure.Theta) > len(r.order) {
		return r.explainBatch(failure, err)
	}
	var pairs []string
	for k, i := range r.order {
		if parameter := r.prior.Elements[i]; !parameter.Fixed {
			pairs = append(pairs, fmt.Sprintf("%s=%v", parameter.Name, failure.Theta[k]))
		}
	}
	theta := strings.Join(pairs, ",")
	err = locate(err, fmt.Sprintf("at %s with seed %d", theta, failure.Seed))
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
	repeat := notice.OfFile(r.config.Path, "\nTo reproduce it: "+shell.CommandLine(words...), "")
	return notice.Wrap(nil, err, notice.Phrase{repeat})
}

// locate says where a failure happened. A refusal names the argument at fault, which a user of fit should see first.
func locate(err error, where string) error {
	if _, refused := errors.AsType[*core.InputError](err); refused {
		return notice.Wrap(notice.Phrase{notice.OfConfig(where+", ", "")}, err, notice.Phrase{notice.OfConfig("", "\nThat was "+where+".")})
	}
	return fmt.Errorf("%s, %w", where, err)
}

// explainBatch is for a block with a θ for each row. Those are too many for a command, so they go in a file.
func (r *Runner) explainBatch(failure *core.BlockError, err error) error {
	err = fmt.Errorf("in a call with %d rows of θ and seed %d, %w", failure.Rows, failure.Seed, err)
	path, saveErr := saveRows(failure.Theta, len(r.order))
	if saveErr != nil {
		return fmt.Errorf("%w\nTo reproduce it, repeat the run. The rows could not be saved: %w", err, saveErr)
	}
	return fmt.Errorf("%w\nTo reproduce it, give the simulator that seed and the rows saved in %s. "+
		"In Python: simulate(np.loadtxt(%[2]q, ndmin=2), np.random.default_rng(%d))", err, path, failure.Seed)
}

// saveRows writes a matrix to a new temporary file, exactly, and returns its path.
func saveRows(values []float64, cols int) (path string, err error) {
	var text strings.Builder
	for row := range slices.Chunk(values, cols) {
		fmt.Fprintln(&text, strings.Trim(fmt.Sprint(row), "[]"))
	}
	file, err := os.CreateTemp("", "synthlik-thetas-*.txt")
	if err != nil {
		return "", err
	}
	_, err = file.WriteString(text.String())
	return file.Name(), errors.Join(err, file.Close())
}
