package cluster

import (
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"time"

	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/output/logging"
)

// A roster tracks a run's workers, for the progress line and the size of tasks. No result depends on it.
type roster struct {
	identity identity
	log      *slog.Logger

	mu    sync.Mutex
	seen  map[string]sighting
	alone bool
}

type sighting struct {
	at    time.Time
	slots int // 0 if it is refused or serves another run
}

func (r *roster) greet(h hello, run string) welcome {
	_, slots := r.Workers()
	w := welcome{Run: run, Slots: slots, Differences: config.Differing(r.identity, h.Identity)}
	r.mu.Lock()
	defer r.mu.Unlock()
	before, known := r.seen[h.Worker]
	now := sighting{at: time.Now()}
	if h.Serving == run {
		if now.slots, r.alone = h.Slots, false; before.slots == 0 {
			r.log.Info(fmt.Sprintf("cluster: worker %s joined with %d slots", h.Worker, h.Slots))
		}
	} else if w.Differences != nil && !known && h.Serving == "" {
		logging.Note(r.log, fmt.Sprintf("Refused worker %s: it differs in %s.", h.Worker, strings.Join(w.Differences, ", ")))
	}
	r.seen[h.Worker] = now
	return w
}

// Workers returns how many workers have been heard from lately, and their slots.
func (r *roster) Workers() (workers, slots int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for name, s := range r.seen {
		if time.Since(s.at) > lease {
			delete(r.seen, name)
		} else if s.slots > 0 {
			workers, slots = workers+1, slots+s.slots
		}
	}
	return workers, slots
}

func (r *roster) noteIfAlone() {
	workers, _ := r.Workers()
	r.mu.Lock()
	defer r.mu.Unlock()
	if workers == 0 && !r.alone {
		r.alone = true
		logging.Note(r.log, "There are no workers; waiting for `synthlik worker CONFIG --cluster nats://HOST:PORT`.")
	}
}
