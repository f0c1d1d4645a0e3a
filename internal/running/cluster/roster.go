package cluster

import (
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"time"

	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/logging"
)

// A roster tracks a run's workers, for the progress line and the size of tasks. No result depends on it.
type roster struct {
	run      string
	identity identity
	log      *slog.Logger

	mu    sync.Mutex
	seen  map[string]sighting // by worker
	alone bool                // the user has been told that there are no workers
	// changed is set once the user has been told that a worker's source files are not the run's.
	changed bool
}

type sighting struct {
	at    time.Time
	slots int // 0 if it is refused or serves another run

	refused     bool
	unwitnessed bool // it knows nothing of witnesses, and has yet to send a result
}

func newRoster(run string, id identity, log *slog.Logger) *roster {
	return &roster{run: run, identity: id, log: log, seen: map[string]sighting{}}
}

// greet notes a worker's hello, and returns the answer.
func (r *roster) greet(h hello) welcome {
	_, slots := r.count()
	differences := config.Differing(r.identity, h.Identity)
	compared := h.Compared[r.run]
	if compared.Difference != "" {
		differences = append(differences, compared.Difference)
	}

	r.mu.Lock()
	defer r.mu.Unlock()
	before, known := r.seen[h.Worker]
	latest := sighting{at: time.Now(), refused: before.refused, unwitnessed: before.unwitnessed}
	if !known {
		latest.unwitnessed = h.Compared == nil
	}
	switch {
	case h.Serving == r.run:
		latest.slots = h.Slots
		r.alone = false
		if before.slots == 0 {
			r.log.Info(fmt.Sprintf("cluster: worker %s joined with %d slots", h.Worker, h.Slots))
		}
		if compared.Changed != "" && !r.changed {
			r.changed = true
			logging.Warn(r.log, notice.New("worker-files-differ", "Worker %s started with another version of %s. "+
				"Its first simulations match the run's, but others may not.", h.Worker, compared.Changed).
				At("simulator").Advise("If the model has changed, restart the workers and start a new run."))
		}
	case h.Serving == "" && differences != nil && !before.refused:
		latest.refused = true
		logging.Note(r.log, fmt.Sprintf("Refused worker %s: it differs in %s.", h.Worker, strings.Join(differences, ", ")))
	}
	r.seen[h.Worker] = latest
	return welcome{Run: r.run, Slots: slots, Differences: differences}
}

// takeUnwitnessed is called for each result. It reports whether that is the first from a worker that made no witness.
func (r *roster) takeUnwitnessed(worker string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	s := r.seen[worker]
	if !s.unwitnessed {
		return false
	}
	s.unwitnessed = false
	r.seen[worker] = s
	return true
}

// count returns how many workers have been heard from lately, and their slots.
func (r *roster) count() (workers, slots int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for name, s := range r.seen {
		if time.Since(s.at) > lease {
			delete(r.seen, name)
		} else if s.slots > 0 {
			workers++
			slots += s.slots
		}
	}
	return workers, slots
}

func (r *roster) noteIfAlone() {
	workers, _ := r.count()
	r.mu.Lock()
	defer r.mu.Unlock()
	if workers == 0 && !r.alone {
		r.alone = true
		logging.Note(r.log, "There are no workers; waiting for `synthlik worker CONFIG --cluster nats://HOST:PORT`.")
	}
}
