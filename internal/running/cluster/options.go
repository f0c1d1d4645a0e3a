// Package cluster spreads simulations over machines through a NATS JetStream work
// queue. The run's end, a [Relay], is one more simulator, and [Serve] is a worker.
package cluster

import (
	"os"
	"regexp"
	"strings"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/table"
)

// Options say how to reach the server. A run sets Listen or URL, and a worker URL.
type Options struct {
	Listen, URL string
	Name        string // runs and workers meet only under the same name

	// TrustWorkers is for a run, which then does not compare its workers' simulations with its own.
	TrustWorkers bool

	TokenFile, Credentials string
	Cert, Key, CA          string
}

var plainName = regexp.MustCompile(`^[\w-]{1,64}$`)

// Check finds what is wrong with the options before any work is done.
func (o Options) Check() error {
	switch {
	case o.Listen != "" && o.URL != "":
		return core.Invalid("--listen", "embeds a server and --cluster uses another; give one")
	case strings.Contains(o.URL, "@"):
		return core.Invalid("--cluster", "a secret in the address would show in the process list; "+
			"use SYNTHLIK_TOKEN, --token-file or --creds")
	case !plainName.MatchString(o.Name):
		return core.Invalid("--name", "use letters, digits, - and _")
	case (o.Cert == "") != (o.Key == ""):
		return core.Invalid("--tls-cert", "goes with --tls-key; give both")
	case o.Listen != "" && o.Credentials != "":
		return core.Invalid("--creds", "is for an existing server; the embedded one takes a token")
	case o.Listen != "" && o.CA != "" && o.Cert == "":
		return core.Invalid("--tls-ca", "an embedded server needs --tls-cert and --tls-key to use TLS")
	}
	token, err := o.token()
	if err != nil {
		return err
	}
	if token == "" && o.Listen != "" {
		return core.Invalid("--listen", "the embedded server needs a token; "+
			"set SYNTHLIK_TOKEN or --token-file to a long random secret, here and for each worker")
	}
	return nil
}

func (o Options) token() (string, error) {
	if o.TokenFile == "" {
		return strings.TrimSpace(os.Getenv("SYNTHLIK_TOKEN")), nil
	}
	content, err := table.ReadFile(o.TokenFile, 1<<20)
	if err != nil {
		return "", core.Under("--token-file", err)
	}
	text, _, err := table.Text(content, "")
	return strings.TrimSpace(text), core.Under("--token-file", err)
}
