// Package tests runs the command as its users do, with real simulator processes.
package tests

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/synthlik/synthlik"
	"github.com/synthlik/synthlik/internal/output/rundir"
	. "github.com/synthlik/synthlik/internal/testkit"
)

var binary, self, repository string

// qemu starts this binary where the kernel cannot, as it was built for another CPU. scripts/check-arm64.sh sets it.
var qemu = os.Getenv("SYNTHLIK_TEST_QEMU")

// TestMain makes this binary serve as the command when it is started under that name. Go caches a
// test's result by its binary, so a command that was built apart could break and still get a cached pass.
func TestMain(m *testing.M) {
	if strings.TrimSuffix(filepath.Base(os.Args[0]), ".exe") == "synthlik" {
		synthlik.Main()
	}
	if len(os.Args) > 1 && os.Args[1] == "fake" {
		fakeMain(os.Args[2], os.Args[3], os.Args[4:])
		return
	}
	dir := Must(os.MkdirTemp("", "synthlik-test-"))
	defer os.RemoveAll(dir)
	binary, self, repository = alias(dir, "synthlik"), Must(os.Executable()), Must(filepath.Abs(".."))
	if qemu != "" {
		self = alias(dir, "tests")
	}
	m.Run()
}

// alias makes a program in dir that is this binary under another name, and returns its path.
func alias(dir, name string) string {
	path, executable := filepath.Join(dir, name), Must(os.Executable())
	switch {
	case runtime.GOOS == "windows": // it lets few users make links
		path += ".exe"
		Must(0, rundir.CopyFile(path, executable))
	case qemu != "":
		script := fmt.Sprintf("#!/bin/sh\nexec %q -0 \"$0\" %q \"$@\"\n", qemu, executable)
		Must(0, os.WriteFile(path, []byte(script), 0o777))
	default:
		Must(0, os.Symlink(executable, path))
	}
	return path
}

// need skips a test whose tool is absent, unless SYNTHLIK_TEST_REQUIRE is set, as it is in CI.
func need(t *testing.T, what string, probe ...string) {
	t.Helper()
	if output, err := exec.Command(probe[0], probe[1:]...).CombinedOutput(); err != nil && os.Getenv("SYNTHLIK_TEST_REQUIRE") != "" {
		t.Fatalf("%s is required: %v\n%s", what, err, output)
	} else if err != nil {
		t.Skipf("this needs %s (%v)", what, err)
	}
}

// A project is a folder in which the command runs.
type project struct {
	tb  testing.TB
	dir string
	env []string
}

func newProject(tb testing.TB, files ...string) *project {
	if t, ok := tb.(*testing.T); ok {
		t.Parallel()
	}
	p := &project{tb: tb, dir: tb.TempDir()}
	for i := 0; i < len(files); i += 2 {
		p.write(files[i], files[i+1])
	}
	return p
}

func (p *project) path(name string) string    { return filepath.Join(p.dir, name) }
func (p *project) write(name, content string) { WriteFile(p.tb, p.dir, name, content) }
func (p *project) read(name string) string    { return string(Must(os.ReadFile(p.path(name)))) }

func (p *project) size(name string) int64 {
	if info, err := os.Stat(p.path(name)); err == nil {
		return info.Size()
	}
	return -1
}

func (p *project) summary(run string) (s rundir.Summary) {
	if err := json.Unmarshal([]byte(p.read(run+"/summary.json")), &s); err != nil {
		p.tb.Fatal(err)
	}
	return s
}

func (p *project) remove(name string) {
	if err := os.RemoveAll(p.path(name)); err != nil {
		p.tb.Fatal(err)
	}
}

// sameDraws checks that two runs wrote the same bytes. Their log-likelihood must vary,
// or else the draws would agree whatever the simulator and the data were.
func (p *project) sameDraws(a, b string) {
	p.tb.Helper()
	draws := p.read(a + "/draws.csv")
	if draws != p.read(b+"/draws.csv") {
		p.tb.Errorf("the draws of %s and %s differ", a, b)
	}
	rows := strings.Fields(draws)[1:]
	logLiks := map[string]bool{}
	for _, row := range rows {
		logLiks[row[strings.LastIndex(row, ","):]] = true
	}
	if len(rows) < 10 || len(logLiks) < 3 {
		p.tb.Errorf("%s has only %d draws, with %d distinct log-likelihoods", a, len(rows), len(logLiks))
	}
}

// upperQuantile returns the 97.5% point of a run's first parameter.
func (p *project) upperQuantile(run string) float64 {
	p.tb.Helper()
	quantile, found := p.summary(run).Parameters[0].Quantiles["0.975"]
	if !found {
		p.tb.Fatalf("the summary of %s has no 97.5%% point", run)
	}
	return float64(quantile)
}

func lines(text string) []string { return strings.Split(strings.TrimSuffix(text, "\n"), "\n") }

func numbersIn(text string) (numbers []float64) {
	for _, word := range strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(", \n", r) }) {
		if x, err := strconv.ParseFloat(word, 64); err == nil {
			numbers = append(numbers, x)
		}
	}
	return numbers
}

type transcript struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (t *transcript) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.Write(p)
}

func (t *transcript) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.String()
}

type process struct {
	*exec.Cmd
	tb             testing.TB
	stdout, stderr transcript
	done           chan struct{}
}

func (p *project) launch(program string, args ...string) *process {
	p.tb.Helper()
	c := &process{Cmd: exec.Command(program, args...), tb: p.tb, done: make(chan struct{})}
	c.Dir, c.Env, c.Stdout, c.Stderr, c.WaitDelay = p.dir, append(os.Environ(), p.env...), &c.stdout, &c.stderr, time.Second
	if err := c.Start(); err != nil {
		p.tb.Fatal(err)
	}
	go func() {
		_ = c.Wait()
		close(c.done)
	}()
	p.tb.Cleanup(c.kill)
	return c
}

func (p *project) start(args ...string) *process { return p.launch(binary, args...) }

func (c *process) kill() {
	_ = c.Process.Kill()
	<-c.done
}

// The limit only turns a hang into a failure.
const hang = 3 * time.Minute

// expect waits for an exit status, and for stderr to hold the phrases. It returns stdout.
func (c *process) expect(status int, phrases ...string) string {
	c.tb.Helper()
	select {
	case <-c.done:
	case <-time.After(hang):
		c.tb.Fatalf("%v hangs:\n%s", c.Args, &c.stderr)
	}
	if got := c.ProcessState.ExitCode(); got != status || strings.Contains(c.stderr.String(), "internal error") {
		c.tb.Fatalf("%v exited with %d, want %d:\n%s%s", c.Args, got, status, &c.stdout, &c.stderr)
	}
	Mentions(c.tb, c.stderr.String(), phrases...)
	return c.stdout.String()
}

func (p *project) ok(args ...string) string {
	p.tb.Helper()
	return p.start(args...).expect(0)
}

// run samples config.yaml into out. An argument with = in it is a --set.
func (p *project) run(out string, more ...string) *process {
	args := []string{"run", "config.yaml", "--out", out}
	for _, arg := range more {
		if strings.Contains(arg, "=") && arg[0] != '-' {
			args = append(args, "--set")
		}
		args = append(args, arg)
	}
	return p.start(args...)
}

func eventually(tb testing.TB, what string, holds func() bool) {
	tb.Helper()
	for began := time.Now(); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Since(began) > hang {
			tb.Fatalf("waited in vain for %s", what)
		}
	}
}

const smallMA2 = `simulator: {name: ma2, length: 6, delta: 0.5}
observed: {data: y.csv}
parameters:
  - {name: theta1, prior: "uniform(-2, 2)", start: 0.6}
  - {name: theta2, prior: "uniform(-1, 1)", start: 0.2}
constraints: ["theta1 + theta2 > -1", "theta1 - theta2 < 1"]
likelihood: {simulations: 100, marginal: tkde}
sampler: {chains: 2, warmup: 10, iterations: 200, proposal: [[0.2, 0], [0, 0.2]]}
`

// newMA2 is a project whose run takes a few hundredths of a second.
func newMA2(tb testing.TB) *project {
	return newProject(tb, "config.yaml", smallMA2, "y.csv", "0.3\n1.1\n0.9\n-0.4\n-1.5\n-0.6\n")
}

// newFake is a project whose simulator is this test binary, of a kind and with a fault.
func newFake(tb testing.TB, kind, fault string) *project {
	return newProject(tb, "s.csv", "0.5,1.5\n", "config.yaml", fmt.Sprintf(`simulator: %s
observed: {summaries: s.csv}
parameters: [{name: mu, prior: "uniform(-5, 5)", start: 0.5}]
likelihood: {name: gaussian, simulations: 8}
sampler: {chains: 1, warmup: 0, iterations: 30, proposal: [[1]]}
`, fake(kind, fault)))
}

func fake(kind, fault string) string {
	placeholders := ""
	if kind == "command" {
		placeholders = `, "{seed}", "{mu}"`
	}
	return fmt.Sprintf("{name: %s, command: [%q, fake, %[1]s, %[3]q%[4]s]}", kind, self, fault, placeholders)
}
