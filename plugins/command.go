package plugins

import (
	"context"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/running/child"
	"github.com/synthlik/synthlik/internal/running/trips"
	"github.com/synthlik/synthlik/internal/wire"
)

func init() {
	core.Register(core.Simulators, "command", "an existing program, run once per simulation with {parameter} and {seed} in its arguments", defaultProgram,
		func(o program) (core.Simulator, error) {
			p, err := newPool(o, newCommandDriver)
			p.singly = true
			return p, err
		})
}

type commandDriver struct {
	vectors map[string][]int // the places in θ of each vector's elements, by its placeholder
}

var placeholder = regexp.MustCompile(`(?:^|[^$])\{(\w+(?:\[\d+\])?)\}`)

func newCommandDriver(l *launcher) (driver, error) {
	if l.setup.Data != nil {
		return nil, core.Invalid("observed.data", "a command cannot summarise raw data; give its summaries in observed.summaries")
	}
	if slices.Contains(l.setup.Parameters, "seed") {
		return nil, core.Invalid("parameters", "a parameter named seed would clash with {seed}; rename it")
	}
	known := append(slices.Clone(l.setup.Parameters), "seed")
	d := commandDriver{vectors: map[string][]int{}}
	wanted := slices.Clone(known)
	for _, name := range l.setup.Parameters {
		vector, isFirst := strings.CutSuffix(name, "[1]")
		if isFirst && !slices.Contains(known, vector) {
			d.vectors["{"+vector+"}"] = wire.ElementsOf(vector, l.setup.Parameters)
			known = append(known, vector)
		}
	}
	for _, name := range wanted {
		vector, _, _ := strings.Cut(name, "[")
		if strings.Contains(l.String(), "{"+name+"}") || strings.Contains(l.String(), "{"+vector+"}") {
			continue
		}
		// Other braces may belong to the program, as awk's do, so they are a fault only when a name is missing.
		for _, found := range placeholder.FindAllStringSubmatch(l.String(), -1) {
			if !slices.Contains(known, found[1]) {
				return nil, core.Invalid("simulator.command", "unknown placeholder {%s}; %s", found[1], core.Suggest(found[1], known))
			}
		}
		logging.Warn(l.setup.Log, notice.New("missing-placeholder",
			"The simulator's command has no {%s}, so it is never told that value.", name).At("simulator.command"))
	}
	return d, nil
}

// A commandSession is a process group in which the program runs again and again.
type commandSession struct {
	*launcher
	vectors map[string][]int
	group   *child.Group
	killed  bool
}

func (d commandDriver) open(_ context.Context, l *launcher) (session, core.Description, error) {
	group, err := child.NewGroup("")
	if err != nil {
		return nil, core.Description{}, err
	}
	return &commandSession{launcher: l, vectors: d.vectors, group: group}, core.Description{}, nil
}

func (s *commandSession) simulate(ctx context.Context, r request) (int, error) {
	return trips.OneByOne(r.blocks, r.limit, func(b *core.Block) error {
		for i := range b.Dst.Rows {
			row, err := s.once(ctx, b.Theta, smallSeed(seedtree.Derive(b.Seed, uint64(i))))
			if err == nil {
				err = setRow(&b.Dst, i, row)
			}
			if err != nil {
				s.killed = true // and with it whatever the program left running
				return err
			}
		}
		return nil
	})
}

// fill returns the arguments with values for their placeholders. A vector's values are
// separate arguments if its placeholder is a whole argument, and otherwise have commas between them.
func (s *commandSession) fill(theta []float64, seed uint64) (arguments []string) {
	pairs := []string{"{seed}", fmt.Sprint(seed)}
	for i, name := range s.setup.Parameters {
		pairs = append(pairs, "{"+name+"}", formatNumber(theta[i]))
	}
	values := map[string][]string{}
	for vector, places := range s.vectors {
		for _, i := range places {
			values[vector] = append(values[vector], formatNumber(theta[i]))
		}
		pairs = append(pairs, vector, strings.Join(values[vector], ","))
	}
	filler := strings.NewReplacer(pairs...)
	for _, argument := range s.arguments {
		if own, isVector := values[argument]; isVector {
			arguments = append(arguments, own...)
		} else {
			arguments = append(arguments, filler.Replace(argument))
		}
	}
	return arguments
}

func (s *commandSession) once(ctx context.Context, theta []float64, seed uint64) (summaries []float64, err error) {
	arguments := s.fill(theta, seed)
	cmd, tail := s.command(arguments), &child.Tail{Log: s.setup.Log}
	output, writer := io.Pipe()
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = writer, tail, time.Second
	if err := s.group.Start(cmd); err != nil {
		return nil, s.cannotStart(err)
	}
	defer context.AfterFunc(ctx, s.group.Kill)()
	ended := make(chan error, 1)
	go func() {
		ended <- cmd.Wait()
		writer.Close()
	}()
	var labels, heading []string
	err = scanLines(output, func(line string) bool {
		if row := numbersIn(line); row != nil {
			summaries = append(summaries, row...)
			return len(summaries) <= maxLine/8
		}
		more, _ := summaryNames(line)
		labels = append(labels, more...)
		if found := s.model.headingIn(line); found != nil && summaries == nil {
			heading = found
		}
		fmt.Fprintln(tail, line)
		return true
	})
	if output.Close(); err != nil || len(summaries) > maxLine/8 {
		s.group.Kill()
		<-ended //nolint:errcheck // it reports the kill
		return nil, fmt.Errorf("the simulator printed more than the limit of %d MiB", maxLine>>20)
	}
	line := strings.Join(arguments, " ")
	switch err := <-ended; {
	case ctx.Err() != nil:
		return nil, fmt.Errorf("%w: %s%s", context.Cause(ctx), line, tail)
	case !cmd.ProcessState.Success():
		return nil, faultf(notice.SimulatorFailed, "the simulator failed (%s): %s%s", ending(err), line, tail)
	case summaries == nil:
		return nil, faultf(notice.SimulatorFailed, "the simulator printed no line of numbers: %s%s", line, tail)
	}
	if labels == nil && len(heading) == len(summaries) {
		labels = heading
	}
	return summaries, s.model.naming.Arrange(summaries, labels)
}

func (s *commandSession) alive() bool        { return !s.killed }
func (s *commandSession) stop(time.Duration) { s.group.Kill() }
