package plugins

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/running/child"
	"github.com/synthlik/synthlik/internal/running/trips"
)

func init() {
	core.Register(core.Simulators, "script", "a long-lived program in any language, which answers `simulate` lines with rows of numbers", defaultProgram,
		func(p program) (core.Simulator, error) { return newPool(p, newScriptDriver) })
}

// A script that is silent for this long, and for much longer than usual, is asked why.
const silence = 3 * time.Second

type scriptDriver struct {
	*launcher
	folder    string // holds the observed table as plain CSV, for SYNTHLIK_DATA
	env       []string
	warned    sync.Once
	doubted   sync.Once    // see [scriptDriver.warnOfUnreadTable]
	slowest   atomic.Int64 // the longest that an answer has taken, in nanoseconds
	unflushed atomic.Bool  // the last answer came only when the script's input closed
	flushes   atomic.Bool  // it has answered a request to simulate with its input open
}

func newScriptDriver(l *launcher) (_ driver, err error) {
	d, data := &scriptDriver{launcher: l}, l.setup.Data
	d.env = []string{"SYNTHLIK_PARAMETERS=" + strings.Join(l.setup.Parameters, "\t")}
	if data == nil {
		return d, nil
	}
	if data.Table == nil {
		d.env = append(d.env, "SYNTHLIK_DATA_ERROR="+strings.ReplaceAll(data.Err.Error(), "\x00", ""))
		return d, nil
	}
	if d.folder, err = os.MkdirTemp(temporaryFolder(), "synthlik-"); err != nil {
		return nil, err
	}
	var text []byte
	for i, x := range data.Table.Data {
		if text = append(append(text, formatNumber(x)...), ','); (i+1)%data.Table.Cols == 0 {
			text[len(text)-1] = '\n'
		}
	}
	path := filepath.Join(d.folder, "observed.csv")
	d.env = append(d.env, "SYNTHLIK_DATA="+path)
	return d, os.WriteFile(path, text, 0o600)
}

func (d *scriptDriver) Close() error { return os.RemoveAll(d.folder) }

type scriptSession struct {
	*scriptDriver
	process *child.Process
	rows    chan answer // closed when the script's output ends
	stopped chan struct{}
	readErr error
	tagged  atomic.Bool // see [answerTag]
	spent   bool        // it cannot take another request
	spoke   bool

	marksNames    bool // it has printed a #summaries line; only [scriptSession.read] uses this
	toldOfFailure bool // its output ended after a #failure line
}

func (d *scriptDriver) open(ctx context.Context, l *launcher) (session, core.Description, error) {
	env := d.env
	if d.model.previews != nil {
		env = append(slices.Clone(env), "SYNTHLIK_TRIALS=1")
	}
	process, err := child.Start(l.command(l.arguments, env...), d.folder, &child.Tail{Log: d.setup.Log})
	if err != nil {
		return nil, core.Description{}, l.cannotStart(err)
	}
	s := &scriptSession{scriptDriver: d, process: process, rows: make(chan answer, 256), stopped: make(chan struct{})}
	go s.read()
	if d.setup.Data == nil || d.model.framed {
		return s, core.Description{}, nil
	}
	summaries, err := s.summarise(ctx)
	if err != nil {
		s.stop(0)
		return nil, core.Description{}, explainSummarising(d.setup.Data, err)
	}
	if s.spent { // it was slow, and its input was closed; the next has more time
		s.stop(0)
		return d.open(ctx, l)
	}
	d.doubted.Do(d.warnOfUnreadTable)
	return s, core.Description{Observed: summaries.values, Summaries: summaries.names}, nil
}

// A script's rows are known to match their blocks only once the right number has come. So they are held
// until then, unless that takes this long, which is many times what a trip should take.
const holdRows = 500 * time.Millisecond

// simulate cannot stop early, since a script reads all that it has been sent.
func (s *scriptSession) simulate(ctx context.Context, r request) (done int, err error) {
	var lines []byte
	for _, b := range r.blocks {
		lines = appendRequest(lines, "simulate", b.Seed, b.Dst.Rows, b.Theta)
	}
	filled, told, reportedEarly := 0, time.Now(), false
	err = s.exchange(ctx, string(lines), trips.Rows(r.blocks), r.expected, func(row answer) error {
		if err := s.model.naming.Arrange(row.values, row.names); err != nil {
			return err
		}
		dst := &r.blocks[done].Dst
		if err := setRow(dst, filled, row.values); err != nil {
			return err
		}
		filled++
		if filled < dst.Rows {
			return nil
		}
		done, filled = done+1, 0
		if done < len(r.blocks) && r.limit > 0 && time.Since(told) > holdRows {
			r.progress(done)
			told, reportedEarly = time.Now(), true
		}
		return nil
	})
	if reportedEarly && (errors.Is(err, errTooFew) || errors.Is(err, errTooMany)) {
		// This must not be retried, since rows that may belong to other blocks have been passed on.
		return 0, errors.New(err.Error() + "\nSome of its rows may have been stored under the wrong parameters, " +
			"so mend the script and start a new run, rather than resume this one")
	}
	if err == nil && !s.spent {
		s.flushes.Store(true)
	}
	return done, err
}

func appendRequest(lines []byte, verb string, seed uint64, rows int, theta []float64) []byte {
	lines = fmt.Appendf(lines, "%s %d %d", verb, smallSeed(seed), rows)
	for _, x := range theta {
		lines = append(append(lines, ' '), formatNumber(x)...)
	}
	return append(lines, '\n')
}

var errTooFew = errors.New("the script printed too few rows")

var errTooMany = errors.New("the script printed too many rows; answer `simulate SEED N ...` with exactly N lines of numbers, and print other numbers to stderr")

// exchange sends a request and passes on the rows of its answer. The protocol has no
// end mark, so a long silence is resolved by closing the script's input: a slow script
// still finishes, one that printed too few rows exits, and a buffered one flushes.
func (s *scriptSession) exchange(ctx context.Context, request string, rows int, expected time.Duration, take func(answer) error) (err error) {
	if len(s.rows) > 0 {
		return errTooMany
	}
	defer func() { s.spent = s.spent || err != nil }()
	suspect := s.unflushed.Load() // read first, since sessions that wait alike may all finish alike
	sent := make(chan struct{})
	go func() {
		_, _ = io.WriteString(s.process.Stdin, request) // if the script has died, its output ends too
		close(sent)
	}()
	start, patience := time.Now(), max(silence, min(20*expected, expected+silence), 5*time.Duration(s.slowest.Load()))
	quiet, closed := time.NewTimer(patience), time.Time{}
	defer quiet.Stop()
	for got := 0; got < rows; {
		select {
		case row, open := <-s.rows:
			if !open {
				return s.explainEnd(got, rows, !closed.IsZero())
			}
			if err := take(row); err != nil {
				return err
			}
			if got, s.spoke = got+1, true; closed.IsZero() {
				quiet.Reset(patience)
			}
		case <-quiet.C:
			if s.tagged.Load() {
				continue // our own helper flushes and counts its rows, so it is only slow
			}
			s.warned.Do(func() {
				logging.Passing(s.setup.Log, notice.New("silent-script", "%s has been silent for %s, after %d of %d rows.",
					s.launcher, patience.Round(time.Second), got, rows).Advise("Unless it is just slow, flush its output after each answer."))
			})
			closed, s.spent = time.Now(), true
			go func() { <-sent; s.process.Stdin.Close() }()
		case <-ctx.Done():
			s.process.Stop(0)
			return fmt.Errorf("%w, after %d of %d rows (too few rows, or output that is not flushed, look the same)%s", context.Cause(ctx), got, rows, s.process.Stderr)
		}
	}
	switch took := time.Since(start); {
	case closed.IsZero():
		s.unflushed.Store(false)
	case time.Since(closed) > 250*time.Millisecond || s.flushes.Load():
		s.slowest.Store(max(s.slowest.Load(), int64(took)))
	case suspect:
		return errors.New("the script stays silent until its input is closed; flush its standard output after each answer")
	default: // chance, or an unflushed buffer: a slightly different wait will tell
		s.unflushed.Store(true)
		s.slowest.Store(max(s.slowest.Load(), int64(took/4)))
	}
	if len(s.rows) > 0 {
		return errTooMany
	}
	return nil
}

func (s *scriptSession) explainEnd(got, rows int, closed bool) error {
	if s.readErr != nil {
		return s.readErr
	}
	s.process.Stop(time.Second)
	code := notice.SimulatorCrashed
	if s.toldOfFailure {
		code = notice.SimulatorFailed
	}
	switch how, output := ending(s.process.Err), s.process.Stderr; {
	case closed && s.process.Err == nil:
		return fmt.Errorf("%w: %d of the %d asked for; print one line of numbers, and nothing else on it, for each simulation%s", errTooFew, got, rows, output)
	case s.process.Err == nil && s.spoke:
		return faultf(code, "the script exited after too few rows: %d of the %d asked for; it must answer in full, and keep reading its input%s", got, rows, output)
	case !s.spoke:
		return faultf(code, "%s died at start-up or on its first request (%s)%s",
			notice.OfConfig(fmt.Sprint("the script ", s.launcher), "a worker"), how, output)
	default:
		return faultf(code, "the simulator crashed (%s)%s", how, output)
	}
}

func (s *scriptSession) alive() bool { return !s.spent }

func (s *scriptSession) stop(grace time.Duration) {
	close(s.stopped)
	s.process.Stop(grace)
}
