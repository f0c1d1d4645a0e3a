//go:build unix

package tests

import (
	"slices"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"

	. "github.com/synthlik/synthlik/internal/testkit"
)

func streamNames(t *testing.T, js jetstream.JetStream) (names []string) {
	for name := range js.StreamNames(t.Context()).Name() {
		names = append(names, name)
	}
	slices.Sort(names)
	return names
}

func TestKilledRunResumesUnderAnotherNameAndLeavesNoStream(t *testing.T) {
	SkipIfShort(t)
	s := newSite(newFake(t, "plugin", "hang-once"))
	s.server(server.Options{})
	js := s.connect()
	Must(js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "OTHER", Subjects: []string{"synthlik.v1.a.b.work"}}))
	s.run("waiting", "--cluster", s.url(), "--name", "live").await("There are no workers")
	kept := streamNames(t, js)
	live := Must(js.Stream(t.Context(), kept[1])).CachedInfo()

	run, worker := s.run("run", "--cluster", s.url(), "--name", "first"), s.worker("--name", "first")
	eventually(t, "a block to hang", func() bool { return s.size("hanging") == 0 })
	run.kill()
	worker.kill()
	s.worker("--name", "second")
	s.run("run", "--cluster", s.url(), "--name", "second", "--resume").expect(0)
	s.matchesLocal("run")

	if left := streamNames(t, js); !slices.Equal(left, kept) {
		t.Fatalf("the server has the streams %v, want %v", left, kept)
	}
	if now := Must(js.Stream(t.Context(), kept[1])).CachedInfo(); !now.Created.Equal(live.Created) || now.Config.MaxAge == 0 {
		t.Errorf("the live run's stream was made again, or keeps its tasks for ever: %+v", now)
	}
}

func TestRunWithNoWorkersEndsAtMaxTime(t *testing.T) {
	SkipIfShort(t)
	s := newSite(newMA2(t))
	s.host("run", "sampler.max_time=1s").expect(1, "max_time", "no workers")
}

func TestRunThatLosesItsWorkersKeepsItsDrawsAtMaxTime(t *testing.T) {
	SkipIfShort(t)
	s := newSite(newFake(t, "plugin", ""))
	run, worker := s.host("run", endless, "sampler.max_time=20s"), s.worker()
	eventually(t, "some draws", func() bool { return s.size("run/draws.csv") > 1000 })
	worker.kill()
	run.expect(0)
	Mentions(t, s.warnings(), "no workers", "missed its target")
	if summary := s.summary("run"); summary.Draws < 10 || s.size("run/report.html") <= 0 {
		t.Errorf("it has %d draws, or no report", summary.Draws)
	}
}
