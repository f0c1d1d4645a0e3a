//go:build unix

package tests

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"math/big"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"

	. "github.com/synthlik/synthlik/internal/testkit"
)

const token = "correct-horse-battery"

// A site is a project with a loopback port for its server.
type site struct {
	*project
	port int
}

func newSite(p *project) site {
	listener := Must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	p.env = []string{"SYNTHLIK_TOKEN=" + token}
	return site{p, listener.Addr().(*net.TCPAddr).Port}
}

func (s site) address() string { return fmt.Sprint("127.0.0.1:", s.port) }
func (s site) url() string     { return "nats://" + s.address() }

func (s site) host(out string, more ...string) *process {
	return s.run(out, append(more, "--listen", s.address())...)
}

func (s site) worker(more ...string) *process {
	return s.start(append([]string{"worker", "config.yaml", "--cluster", s.url(), "--workers", "2"}, more...)...)
}

// server starts a NATS server that is not the run's own.
func (s site) server(o server.Options) *server.Server {
	o.Host, o.Port, o.JetStream, o.StoreDir, o.NoSigs = "127.0.0.1", s.port, true, s.tb.TempDir(), true
	if o.TrustedOperators == nil {
		o.Authorization = token
	}
	broker := Must(server.NewServer(&o))
	broker.Start()
	s.tb.Cleanup(broker.Shutdown)
	return broker
}

func (s site) matchesLocal(out string, settings ...string) {
	s.tb.Helper()
	s.run(out+"-local", settings...).expect(0)
	s.sameDraws(out+"-local", out)
}

func TestClusterMatchesALocalRun(t *testing.T) {
	SkipIfShort(t)
	for _, count := range []int{1, 8} {
		t.Run(fmt.Sprint(count), func(t *testing.T) {
			s := newSite(newMA2(t))
			workers := []*process{s.worker()} // before the run
			eventually(t, "the worker to wait", func() bool { return strings.Contains(workers[0].stderr.String(), "Waiting") })
			_ = workers[0].Process.Signal(syscall.SIGSTOP)
			run := s.host("run", "sampler.iterations=1000")
			eventually(t, "the progress line", func() bool { return strings.Contains(run.stderr.String(), ", no workers") })
			for _ = workers[0].Process.Signal(syscall.SIGCONT); len(workers) < count; {
				workers = append(workers, s.worker())
			}
			run.expect(0)
			served := 0
			for _, w := range workers {
				if strings.Contains(w.stderr.String(), "Serving") { // a late worker may miss the whole run
					w.expect(0)
					served++
				}
			}
			if served == 0 {
				t.Error("no worker says that it served the run")
			}
			s.matchesLocal("run", "sampler.iterations=1000")
			for _, path := range Must(filepath.Glob(s.path("run/*.*"))) {
				if strings.Contains(string(Must(os.ReadFile(path)))+run.stderr.String(), token) {
					t.Errorf("the token is in %s or on stderr", path)
				}
			}
		})
	}
}

// In each case the simulator hangs once, which holds the run mid-block until the harm is done.
func TestClusterSurvives(t *testing.T) {
	SkipIfShort(t)
	for _, harm := range []string{"killed worker", "frozen worker", "restarted server", "killed run"} {
		t.Run(harm, func(t *testing.T) {
			s := newSite(newFake(t, "plugin", "hang-once"))
			var broker *server.Server
			where := []string{"--listen", s.address(), "--resume"}
			if harm == "restarted server" {
				broker, where = s.server(server.Options{}), []string{"--cluster", s.url()}
			}
			run, first := s.run("run", where...), s.worker()
			eventually(t, "a block to hang", func() bool { return s.size("hanging") == 0 })
			switch harm {
			case "killed worker":
				first.kill()
			case "frozen worker":
				_ = first.Process.Signal(syscall.SIGSTOP)
			case "restarted server":
				broker.Shutdown()
				broker.WaitForShutdown()
				s.server(server.Options{})
			case "killed run":
				run.kill()
				run = s.run("run", where...)
			}
			last := first
			if strings.HasSuffix(harm, "worker") {
				last = s.worker()
			}
			run.expect(0)
			last.expect(0)
			s.matchesLocal("run")
		})
	}
}

func TestLongBlocksKeepTheirLease(t *testing.T) {
	SkipIfShort(t)
	s := newSite(newFake(t, "plugin", "long-once"))
	s.worker()
	s.host("run").expect(0)
	// Had the block gone to the other slot, the run would have ended before it did.
	if s.size("woke") < 0 {
		t.Error("the run did not wait for the long block")
	}
}

func TestLargeRepliesAndSharedServer(t *testing.T) {
	SkipIfShort(t)
	s := newSite(newMA2(t))
	s.server(server.Options{MaxPayload: 2048})
	settings := map[string][]string{"one": {"likelihood.block_size=100"}, "two": {"simulator.delta=1"}} // 4800 bytes a block
	runs := []*process{s.run("one", append(settings["one"], "--cluster", s.url())...), s.run("two", append(settings["two"], "--cluster", s.url())...)}
	for _, run := range runs {
		eventually(t, "the run to wait", func() bool { return strings.Contains(run.stderr.String(), "no workers") })
	}
	for _, c := range append(runs, s.worker(), s.worker("--set", "simulator.delta=1")) {
		c.expect(0)
	}
	for out := range settings {
		s.matchesLocal(out, settings[out]...)
	}
}

func TestClusterRefusals(t *testing.T) {
	SkipIfShort(t)
	s := newSite(newMA2(t))
	s.write("other.csv", "1\n2\n3\n4\n5\n6\n")
	s.write("wrong", "incorrect-horse\n")
	run := s.host("run")
	s.worker("--token-file", "wrong").expect(2, "refused our token")
	other, changed := s.worker("--set", "observed.data=other.csv"), s.worker("--set", "simulator.delta=1")
	other.expect(2, "refused", "observed data")
	changed.expect(2, "refused", "simulator.delta")
	s.host("second").expect(2, "--listen", "address already in use")
	s.start("worker", "config.yaml", "--cluster", "nats://"+token+"@"+s.address()).expect(2, "process list")
	s.env = nil
	s.worker().expect(2, "refused our token")
	s.host("second").expect(2, "SYNTHLIK_TOKEN")
	if Mentions(t, run.stderr.String(), "Refused worker"); s.size("run/draws.csv") >= 0 {
		t.Error("a refused worker did some work")
	}
}

func TestClusterReportsAFailure(t *testing.T) {
	SkipIfShort(t)
	s := newSite(newFake(t, "script", "crash"))
	worker := s.worker()
	s.host("run").expect(1, "on worker", "out of cheese", "To reproduce it")
	worker.expect(0)
}

func TestClusterOverTLS(t *testing.T) {
	s := newSite(newMA2(t))
	public, private, _ := ed25519.GenerateKey(rand.Reader)
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, IsCA: true, BasicConstraintsValid: true,
	}
	s.write("cert.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: Must(x509.CreateCertificate(rand.Reader, template, template, public, private))})))
	s.write("key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: Must(x509.MarshalPKCS8PrivateKey(private))})))
	run := s.host("run", "--tls-cert", "cert.pem", "--tls-key", "key.pem")
	s.worker().expect(2, "--tls-ca")
	s.worker("--tls-ca", "cert.pem").expect(0)
	run.expect(0)
	s.matchesLocal("run")
}

func TestClusterWithCredentials(t *testing.T) {
	SkipIfShort(t)
	s := newSite(newMA2(t))
	operator, system, account, user := Must(nkeys.CreateOperator()), Must(nkeys.CreateAccount()), Must(nkeys.CreateAccount()), Must(nkeys.CreateUser())
	resolver := &server.MemAccResolver{}
	for _, keys := range []nkeys.KeyPair{system, account} {
		claims := jwt.NewAccountClaims(Must(keys.PublicKey()))
		if keys == account {
			claims.Limits.JetStreamLimits = jwt.JetStreamLimits{MemoryStorage: -1, Streams: -1, Consumer: -1}
		}
		_ = resolver.Store(claims.Subject, Must(claims.Encode(operator)))
	}
	s.write("user.creds", string(Must(jwt.FormatUserConfig(Must(jwt.NewUserClaims(Must(user.PublicKey())).Encode(account)), Must(user.Seed())))))
	s.server(server.Options{
		TrustedOperators: []*jwt.OperatorClaims{jwt.NewOperatorClaims(Must(operator.PublicKey()))}, AccountResolver: resolver, SystemAccount: Must(system.PublicKey()),
	})
	s.env = nil
	s.worker("--creds", "user.creds")
	s.run("run", "--cluster", s.url(), "--creds", "user.creds").expect(0)
	s.matchesLocal("run")
}

// BenchmarkCluster reports the speed-up of 32 slots over one, as a share of 32, for a simulator
// that sleeps 20 ms; and the time for a message and its reply when the simulator is instant.
func BenchmarkCluster(b *testing.B) {
	perSimulation := func(fault string, workers, slots, n, iterations int) float64 {
		s := newSite(newFake(b, "plugin", fault))
		for range workers {
			s.worker("--workers", fmt.Sprint(slots))
		}
		settings := []string{fmt.Sprint("likelihood.simulations=", n), "sampler.proposal=[[1e-6]]", "sampler.iterations=1e9"}
		run := s.host("run", settings...)
		defer run.kill()
		progress := func(beyond int64) (k struct {
			Seconds float64
			Counts  struct{ Simulations int64 }
		}) {
			eventually(b, "progress", func() bool {
				content, _ := os.ReadFile(s.path("run/checkpoint.json"))
				return json.Unmarshal(content, &k) == nil && k.Counts.Simulations > beyond
			})
			return k
		}
		from := progress(int64(3 * n))
		to := progress(from.Counts.Simulations + int64(iterations*n))
		return (to.Seconds - from.Seconds) / float64(to.Counts.Simulations-from.Counts.Simulations)
	}
	for b.Loop() {
		one, many := perSimulation("sleep", 1, 1, 64, 3), perSimulation("sleep", 4, 8, 256, 30)
		b.ReportMetric(100*one/many/32, "%-of-linear")
		b.ReportMetric(1e6*perSimulation("", 4, 8, 32, 1000), "µs/message")
	}
}
