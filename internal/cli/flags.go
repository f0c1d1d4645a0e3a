package cli

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/input/table"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/cluster"
	"github.com/synthlik/synthlik/internal/running/problem"
)

const maxWorkers = 4096

// configFlags adds those of every command that reads a config.
func (a *app) configFlags(c *cobra.Command) {
	c.Flags().Uint64Var(&a.seed, "seed", 0, "replace the config's seed")
	c.Flags().IntVar(&a.workers, "workers", 0, "simulations to run at once (default: one per core)")
	c.Flags().StringArrayVar(&a.settings, "set", nil, "change the config, as `key.path=value`; null removes a key")
	c.ValidArgsFunction = cobra.FixedCompletions([]string{"yaml", "yml", "toml", "json"}, cobra.ShellCompDirectiveFilterFileExt)
}

// loadConfig reads a config, and applies those flags.
func (a *app) loadConfig(path string) (*config.Config, problem.Options, error) {
	if a.given("workers") && (a.workers < 1 || a.workers > maxWorkers) {
		return nil, problem.Options{}, core.Invalid("--workers", "use 1 to %d", maxWorkers)
	}
	c, err := config.Load(path, a.settings...)
	if err != nil {
		return nil, problem.Options{}, err
	}
	if a.given("seed") {
		c.Seed = a.seed
	}
	return c, problem.Options{Display: a.console.update, Workers: a.workers, Log: a.log, Meter: &a.console.meter}, nil
}

// given reports whether the command line has a flag.
func (a *app) given(flag string) bool { return a.running.Flags().Changed(flag) }

func (a *app) quietFlag(c *cobra.Command) {
	c.Flags().BoolVarP(&a.console.quiet, "quiet", "q", false, "show no progress and no notes")
}

func clusterFlags(c *cobra.Command, o *cluster.Options) {
	c.Flags().StringVar(&o.URL, "cluster", "", "the NATS server, as `nats://HOST:PORT`")
	c.Flags().StringVar(&o.Name, "name", "default", "keeps runs and their workers apart on a shared server")
	c.Flags().StringVar(&o.TokenFile, "token-file", "", "a `FILE` with the token, in place of SYNTHLIK_TOKEN")
	c.Flags().StringVar(&o.Credentials, "creds", "", "a NATS credentials `FILE`")
	c.Flags().StringVar(&o.Cert, "tls-cert", "", "this end's TLS certificate `FILE`")
	c.Flags().StringVar(&o.Key, "tls-key", "", "the key `FILE` for --tls-cert")
	c.Flags().StringVar(&o.CA, "tls-ca", "", "the certificate `FILE` that signed the other end's")
}

const thetaUsage = "the free parameters, in the config's order or as name=value or vector=[1,2], separated by commas"

func parseTheta(text string, joint *prior.Joint) ([]float64, error) {
	names, items := joint.Names(), strings.Split(spellOutVectors(text), ",")
	if len(items) != len(names) {
		return nil, core.Invalid("--theta", "has %d values; give one for each of %s", len(items), strings.Join(names, ", "))
	}
	theta := slices.Repeat([]float64{math.NaN()}, len(names))
	for k, item := range items {
		if name, value, named := strings.Cut(item, "="); named {
			item = value
			k = slices.Index(names, strings.TrimSpace(name))
			if k < 0 {
				return nil, core.Invalid("--theta", "there is no free parameter %q; %s", name, core.Suggest(name, names))
			}
		}
		x, ok := table.Number(strings.TrimSpace(item))
		givenTwice := !math.IsNaN(theta[k])
		if !ok || notFinite(x) || givenTwice {
			return nil, core.Invalid("--theta", "%s needs one finite number; got %q", names[k], item)
		}
		if joint.Marginals[k].Whole && x != math.Floor(x) {
			return nil, core.Invalid("--theta", "%s is an integer, so it needs a whole number; got %q", names[k], item)
		}
		theta[k] = x
	}
	return theta, core.Under("--theta", joint.CheckShares(theta))
}

var namedList = regexp.MustCompile(`([^,=]+)=\s*\[([^\[\]]*)\]`)

// spellOutVectors turns x=[4,5] into x[1]=4,x[2]=5.
func spellOutVectors(text string) string {
	return namedList.ReplaceAllStringFunc(text, func(match string) string {
		parts := namedList.FindStringSubmatch(match)
		items := strings.Split(parts[2], ",")
		for i, item := range items {
			items[i] = fmt.Sprintf("%s[%d]=%s", strings.TrimSpace(parts[1]), i+1, item)
		}
		return strings.Join(items, ",")
	})
}

func atLeast(flag string, value, least int) error {
	if value < least {
		return core.Invalid(flag, "%d is too few; use at least %d", value, least)
	}
	return nil
}

// formatNumbers keeps every digit.
func formatNumbers(values []float64) []string {
	cells := make([]string, len(values))
	for i, x := range values {
		cells[i] = string(rundir.AppendNumber(nil, x))
	}
	return cells
}

// trains reports whether a config is sound, and its sampler learns from the simulations themselves.
func trains(c *config.Config) bool {
	plan, err := c.Plan()
	return err == nil && plan.Raw
}
