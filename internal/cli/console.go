package cli

import (
	"fmt"
	"io"
	"log/slog"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/dustin/go-humanize/english"
	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/output/report"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/simulate"
)

// A console is stderr: messages, and progress as a bar on a terminal or as occasional lines elsewhere.
type console struct {
	to       io.Writer
	quiet    bool
	terminal bool
	driven   bool // see drivenFlag
	meter    simulate.Meter

	mu       sync.Mutex
	workers  func() (workers, slots int) // of a cluster
	bar      *progressbar.ProgressBar
	progress problem.Progress
	stop     chan struct{} // closing it ends the goroutine that draws; nil if there is none
	// The pace is measured from the first report of a share done, which a resumed run makes part of the way in.
	since time.Time
	from  float64
}

const (
	barSteps   = 1000
	barPause   = 200 * time.Millisecond
	eventPause = 500 * time.Millisecond
	// Elsewhere than on a terminal each line stays, so the pause between them doubles from the first to the longest.
	firstPause   = 2 * time.Second
	longestPause = time.Minute
)

func newConsole(to io.Writer) *console {
	file, ok := to.(*os.File)
	return &console{to: to, terminal: ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"}
}

func (c *console) message(level slog.Level, n notice.Notice) {
	if level < logging.LevelNote || c.quiet && level < logging.LevelPassing {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.driven {
		writeMessage(c.to, eventKind(level), n)
		return
	}
	if c.bar != nil {
		_ = c.bar.Clear()
	}
	fmt.Fprintf(c.to, "%s: %s\n", logging.Label(level), n)
}

// end gives the command's last words.
func (c *console) end(err error, status int) {
	switch {
	case c.driven && err != nil:
		writeMessage(c.to, "error", noticeOf(err, status))
	case err != nil:
		fmt.Fprintln(c.to, "synthlik:", err)
	}
	if c.driven {
		writeEvent(c.to, "exit", strconv.Itoa(status))
	}
}

// update takes a report. Drawing is left to a timer, so that the line stays alive while a step is slow.
func (c *console) update(p problem.Progress) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.progress = p
	if c.from == 0 {
		c.since, c.from = time.Now(), p.Done
	}
	if c.stop == nil && !c.quiet {
		c.stop = make(chan struct{})
		go c.keepDrawing(c.stop)
	}
}

func (c *console) keepDrawing(stop chan struct{}) {
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		if c.terminal {
			pause = barPause
		}
		if c.driven {
			pause = eventPause
		}
		select {
		case <-stop:
			return
		case <-time.After(pause):
		}
		c.mu.Lock()
		if c.stop == stop { // else it was stopped just as the pause ended
			c.draw()
		}
		c.mu.Unlock()
	}
}

// draw shows the progress. The caller holds the lock.
func (c *console) draw() {
	if c.driven {
		writeEvent(c.to, "progress", strconv.FormatFloat(c.progress.Done, 'f', 3, 64), c.describe())
		return
	}
	if !c.terminal && c.progress.Done == 0 {
		fmt.Fprintln(c.to, c.describe())
		return
	}
	if !c.terminal {
		fmt.Fprintf(c.to, "%3.0f%% %s\n", 100*c.progress.Done, c.describe())
		return
	}
	if c.bar == nil {
		c.bar = progressbar.NewOptions(barSteps,
			progressbar.OptionSetWriter(c.to),
			progressbar.OptionSetWidth(14),
			progressbar.OptionUseANSICodes(true),
			progressbar.OptionSetPredictTime(false),
			progressbar.OptionSetElapsedTime(false),
			progressbar.OptionShowDescriptionAtLineEnd(),
		)
	}
	_ = c.bar.Set(min(barSteps-1, int(barSteps*c.progress.Done))) // a bar that is full stops drawing
	c.bar.Describe(c.describe())
}

func (c *console) describe() string {
	p := c.progress
	text := p.Phase
	if p.Acceptance > 0 {
		text += fmt.Sprintf(", %.0f%% accepted", 100*p.Acceptance)
	}
	if p.Done > c.from {
		left := float64(time.Since(c.since)) * (1 - p.Done) / (p.Done - c.from)
		left = min(left, 1<<62) // which a Duration can hold
		text += ", " + roundedUp(time.Duration(left)) + " left"
	} else {
		text += describeBacklog(p.Phase, c.meter.Backlog())
	}
	if c.workers != nil {
		if workers, slots := c.workers(); workers == 0 {
			text += ", no workers"
		} else {
			text += fmt.Sprintf(", %s (%s)", english.Plural(workers, "worker", ""), english.Plural(slots, "slot", ""))
		}
	}
	return text
}

// describeBacklog tells of the simulations under way, unless they take no time to speak of.
func describeBacklog(phase string, b simulate.Backlog) string {
	if b.Elapsed+b.Left < time.Second {
		return ""
	}
	simulations := english.Plural(b.Simulations, "simulation", "")
	if b.Left > 0 && strings.Contains(phase, "simulations") { // it has said how many
		return ", about " + roundedUp(b.Left) + " left"
	}
	if b.Left == 0 {
		return fmt.Sprintf(", %s under way for %s", simulations, report.Duration(b.Elapsed.Round(time.Second)))
	}
	return fmt.Sprintf(", %s under way, about %s left", simulations, roundedUp(b.Left))
}

func roundedUp(d time.Duration) string { return report.Duration(d.Truncate(time.Second) + time.Second) }

// showPhase starts to show progress, for work that cannot say what share of it is done.
func (c *console) showPhase(name string) { c.update(problem.Progress{Phase: name}) }

// results is stdout. It clears the bar before each write, since both may be on one terminal.
type results struct {
	to      io.Writer
	console *console
}

func (r results) Write(p []byte) (int, error) {
	r.console.mu.Lock()
	defer r.console.mu.Unlock()
	if r.console.bar != nil {
		_ = r.console.bar.Clear()
	}
	return r.to.Write(p)
}

func (c *console) showWorkers(count func() (workers, slots int)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.workers = count
}

// finish removes the progress line.
func (c *console) finish() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.bar != nil {
		_ = c.bar.Clear()
	}
	if c.stop != nil {
		close(c.stop)
	}
	c.bar, c.stop = nil, nil
}
