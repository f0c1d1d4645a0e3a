//go:build unix

package tests

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/synthlik/synthlik/internal/testkit"
)

func TestProgramsGetPlainDecimalsAndArgumentsAsTyped(t *testing.T) {
	p := newProject(t,
		"command.sh", `echo "$@" > got; echo 1`,
		"script.sh", `while read -r verb seed n theta; do
  [ "$verb" = summarise ] || echo "$@" "$theta" $(cat "$SYNTHLIK_DATA") > got
  echo 1
done`,
		"y.csv", "2e7\n3e-5\n",
		"config.yaml", `simulator: {name: command, command: [sh, command.sh, 010, 3.10, True, "{size}", "{rate}"]}
parameters: [{name: size, value: 1000000}, {name: rate, prior: "uniform(0, 1)"}]`)
	simulate := []string{"simulate", "config.yaml", "--theta", "1.5e-7"}
	p.ok(simulate...)
	if got := p.read("got"); got != "010 3.10 True 1000000 0.00000015\n" {
		t.Errorf("the command got %q", got)
	}
	p.ok(append(simulate, "--set", "simulator={name: script, command: [sh, script.sh, 1e3]}", "--set", "observed.data=y.csv")...)
	if got := p.read("got"); got != "1e3 1000000 0.00000015 20000000 0.00003\n" {
		t.Errorf("the script got %q", got)
	}
}

// Each simulation waits at a gate, so that the test need not depend on how long one takes.
func TestSlowWorkShowsProgress(t *testing.T) {
	SkipIfShort(t)
	const model = `echo >> calls
while ! grep -q open gate && [ "$(wc -l < calls)" -gt 1 ]; do sleep 0.1; done
sleep "$2"
echo "$1" "$(($1 % 1000))"`
	slow := func(t *testing.T, seconds string) *project {
		p := newFake(t, "command", "")
		p.write("model.sh", model)
		p.write("gate", "shut\n")
		p.write("config.yaml", strings.Replace(p.read("config.yaml"), fake("command", ""),
			`{name: command, command: [sh, model.sh, "{seed}", `+seconds+`, "{mu}"]}`, 1))
		return p
	}
	shows := func(t *testing.T, c *process, phrase string) {
		eventually(t, phrase, func() bool { return strings.Contains(c.stderr.String(), phrase) })
	}
	t.Run("check", func(t *testing.T) {
		p := slow(t, "1")
		check := p.checkWith()
		shows(t, check, "trying the simulator, 8 simulations under way")
		p.launch("sh", "-c", "echo open >> gate").expect(0)
		Mentions(t, check.expect(0, "Trying the simulator, which will take about"), "8 valid simulations", "repeats under the same")
		// One tells the number of summaries, eight are the sample, and two are made again.
		if made := len(p.read("calls")); made != 11 {
			t.Errorf("it made %d slow simulations", made)
		}
	})
	for phase, args := range map[string][]string{
		"simulating":                {"simulate", "config.yaml", "--theta", "0", "-n", "2000"},
		"estimating the likelihood": {"loglik", "config.yaml", "--theta", "0", "--set", "likelihood.simulations=2000"},
	} {
		t.Run(args[0], func(t *testing.T) {
			c := slow(t, "0.2").start(append(args, "--workers", "1")...)
			shows(t, c, phase+", 2,000 simulations under way, about ")
		})
	}
}

func TestFailedStartLeavesTheUsersLog(t *testing.T) {
	p := newFake(t, "command", "dies")
	Must(0, os.Mkdir(p.path("out"), 0o777))
	p.write("out/run.log", "my notes\n")
	p.run("out").expect(1, "no licence server")
	if left := Must(os.ReadDir(p.path("out"))); len(left) != 1 || p.read("out/run.log") != "my notes\n" {
		t.Errorf("the folder holds %v, and the log %q", left, p.read("out/run.log"))
	}
}

func TestEveryFileOfARunFollowsTheUmask(t *testing.T) {
	p := newMA2(t)
	p.launch("sh", "-c", `umask 002 && "$0" run config.yaml --out run && "$0" report run --plots pdf`, binary).expect(0)
	var seen []string
	Must(0, filepath.WalkDir(p.path("run"), func(path string, entry fs.DirEntry, _ error) error {
		seen = append(seen, entry.Name())
		want := fs.FileMode(0o664)
		if entry.IsDir() {
			want = 0o775
		}
		if got := Must(entry.Info()).Mode().Perm(); got != want {
			t.Errorf("%s has mode %o", path, got)
		}
		return nil
	}))
	Mentions(t, strings.Join(seen, " "), "run.lock", "run.log", "checkpoint.json", "y.csv", "densities.pdf")
}
