//go:build unix

package tests

import (
	"bufio"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	. "github.com/synthlik/synthlik/internal/testkit"
)

func init() {
	if len(os.Args) > 1 && os.Args[1] == "edition" {
		serveEdition(strings.Join(os.Args[2:], " "))
		os.Exit(0)
	}
}

// serveEdition is a script that gives two normals around μ, but for what the words of its edition change.
func serveEdition(edition string) {
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		words := strings.Fields(lines.Text())
		seed, n, mu := Must(strconv.ParseUint(words[1], 10, 64)), Must(strconv.Atoi(words[2])), Must(strconv.ParseFloat(words[3], 64))
		if strings.Contains(edition, "unseeded") {
			seed = rand.Uint64()
		}
		if strings.Contains(edition, "shifted") || strings.Contains(edition, "corner") && mu > 1 {
			mu++
		}
		scale := 1.0
		if strings.Contains(edition, "rounded") {
			scale += 1e-13
		}
		rng := rand.New(rand.NewPCG(seed, 1))
		for range n {
			fmt.Println(scale*(mu+rng.NormFloat64()), scale*(mu+rng.NormFloat64()))
		}
	}
}

// An editedSite has a model that a process loads when it starts. Part of it is in model.sh, and part
// in a file called library, which like an installed package is not among those that are compared.
type editedSite struct{ site }

func newEditedSite(t *testing.T, inScript, inLibrary string) editedSite {
	SkipIfShort(t)
	s := editedSite{newSite(newFake(t, "script", ""))}
	s.write("config.yaml", strings.Replace(s.read("config.yaml"), fake("script", ""), "{name: script, command: [sh, model.sh]}", 1))
	s.edit(inScript, inLibrary)
	return s
}

func (s editedSite) edit(inScript, inLibrary string) {
	s.write("model.sh", fmt.Sprintf("exec %q edition %s $(cat library)\n", self, inScript))
	s.write("library", inLibrary)
}

// waitingWorker has loaded the model into the first of its two processes, and not yet into the second.
func (s editedSite) waitingWorker() *process {
	worker := s.worker()
	worker.await("Waiting for the server")
	return worker
}

func (c *process) await(phrase string) {
	c.tb.Helper()
	eventually(c.tb, phrase, func() bool { return strings.Contains(c.stderr.String(), phrase) })
}

func (s site) warnings() string { return strings.Join(s.summary("run").Warnings, "\n") }

const endless = "sampler.iterations=1e9"

func TestStaleWorkerIsRefused(t *testing.T) {
	for _, sampler := range []string{"metropolis", "nearest"} {
		t.Run(sampler, func(t *testing.T) {
			s := newEditedSite(t, "", "shifted")
			var settings []string
			if sampler == "nearest" {
				s.env = append(s.env, withNearest+"=1")
				settings = []string{"sampler={name: nearest, max_simulations: 200}", "likelihood=null"}
			}
			stale := s.waitingWorker()
			s.edit("", "")
			run := s.host("run", settings...)
			stale.expect(2, "refused", "simulator's code", "Restart it")
			s.worker()
			run.expect(0, "Refused worker", "simulator's code")
			s.matchesLocal("run", settings...)
		})
	}
}

func TestWorkerThatOutlivesAKilledRunIsRefusedByTheNext(t *testing.T) {
	s := newEditedSite(t, "", "shifted")
	s.server(server.Options{})
	killed, stale := s.run("run", endless, "--cluster", s.url()), s.worker()
	eventually(t, "some draws", func() bool { return s.size("run/draws.csv") > 100 })
	killed.kill()
	s.remove("run")
	s.edit("", "")

	run := s.run("run", "--cluster", s.url())
	stale.expect(2, "refused", "simulator's code")
	s.worker()
	run.expect(0)
	s.matchesLocal("run")
}

func TestWorkerMayDifferByRounding(t *testing.T) {
	s := newEditedSite(t, "", "rounded")
	worker := s.worker("--workers", "1")
	worker.await("Waiting for the server")
	s.edit("", "")
	run := s.host("run", "sampler.iterations=500")
	run.expect(0)
	worker.expect(0)
	if strings.Contains(strings.ToLower(s.warnings()), "worker") {
		t.Errorf("it warned: %s", s.warnings())
	}
}

// The witness is at the start, μ = 0.5, where the two models agree.
func TestWorkerThatDiffersOnlyElsewhereStopsTheRun(t *testing.T) {
	s := newEditedSite(t, "corner", "")
	s.waitingWorker()
	s.edit("", "")
	s.host("run", endless).expect(2, "another version of model.sh", "differs in its simulator's code", "start a new run")
	s.run("run", "--resume", "sampler.iterations=1000").expect(0)
	Mentions(t, s.warnings(), "a worker had another model")
}

func TestUnseededModelIsComparedByItsFiles(t *testing.T) {
	s := newEditedSite(t, "unseeded shifted", "")
	stale := s.waitingWorker()
	s.edit("unseeded", "")
	run := s.host("run")
	stale.expect(2, "refused", "model.sh")
	s.worker().expect(0)
	run.expect(0)
	Mentions(t, s.warnings(), "cannot be checked")
}

func TestEditingTheModelLeavesARunUnderWayAlone(t *testing.T) {
	s := newEditedSite(t, "", "")
	const long = "sampler.iterations=1000"
	s.run("local", long).expect(0)
	run := s.host("run", long, "--workers", "8")
	s.worker().await("Serving")
	s.edit("shifted", "")
	run.expect(0)
	s.sameDraws("local", "run")
}

func TestTrustedWorkerIsNotCompared(t *testing.T) {
	s := newEditedSite(t, "shifted", "")
	s.run("local").expect(0)
	s.worker("--workers", "1").await("Waiting for the server")
	s.edit("", "")
	s.host("run", "--trust-workers").expect(0)
	s.sameDraws("local", "run")
}

// connect joins the site's own server.
func (s site) connect() jetstream.JetStream {
	conn := Must(nats.Connect(s.url(), nats.Token(token)))
	s.tb.Cleanup(conn.Close)
	return Must(jetstream.New(conn))
}

// This worker speaks the protocol as it was without witnesses, and answers one task with zeros.
func TestWorkerWithoutWitnessesIsCheckedAtItsFirstResult(t *testing.T) {
	s := newEditedSite(t, "", "")
	s.server(server.Options{})
	js := s.connect()
	run := s.run("run", "--cluster", s.url())
	var welcome struct{ Run string }
	eventually(t, "a welcome", func() bool {
		answer, err := js.Conn().Request("synthlik.v1.default.hello", []byte(`{"worker": "old", "identity": {}}`), time.Second)
		return err == nil && json.Unmarshal(answer.Data, &welcome) == nil
	})
	var task struct {
		ID     string
		Blocks []struct{ Rows int }
	}
	message := Must(Must(js.Consumer(t.Context(), "SYNTHLIK_"+welcome.Run, "workers")).Next())
	if err := json.Unmarshal(message.Data(), &task); err != nil {
		t.Fatal(err)
	}
	const bytesPerRow = 2 * 8
	result := fmt.Appendf(nil, "{\"id\": %q, \"worker\": \"old\"}\n", task.ID)
	result = append(result, make([]byte, bytesPerRow*task.Blocks[0].Rows)...)
	_ = js.Conn().Publish("synthlik.v1.default."+welcome.Run+".result", result)
	run.expect(2, "worker old differs", "None of its results were used")
}
