// Package cluster spreads simulations over machines through a NATS JetStream work
// queue. The run's end, a [Relay], is one more simulator, and [Serve] is a worker.
package cluster

import (
	"os"
	"regexp"
	"strings"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/table"
	"github.com/synthlik/synthlik/internal/notice"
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
	flag := notice.Setting
	switch {
	case o.Listen != "" && o.URL != "":
		return notice.New("two-servers", "embeds a server and %s uses another", flag("--cluster")).
			At("--listen").Advise("give one").Refusal()
	case strings.Contains(o.URL, "@"):
		return notice.New("secret-in-address", "a secret in the address would show in the process list").
			At("--cluster").Advise("use SYNTHLIK_TOKEN, %s or %s", flag("--token-file"), flag("--creds")).Refusal()
	case !plainName.MatchString(o.Name):
		return core.Invalid("--name", "use letters, digits, - and _")
	case (o.Cert == "") != (o.Key == ""):
		return notice.New("tls-key-missing", "goes with %s", flag("--tls-key")).At("--tls-cert").Advise("give both").Refusal()
	case o.Listen != "" && o.Credentials != "":
		return core.Invalid("--creds", "is for an existing server; the embedded one takes a token")
	case o.Listen != "" && o.CA != "" && o.Cert == "":
		return notice.New("tls-cert-missing", "an embedded server needs %s and %s to use TLS",
			flag("--tls-cert"), flag("--tls-key")).At("--tls-ca").Refusal()
	}
	token, err := o.token()
	if err != nil {
		return err
	}
	if token == "" && o.Listen != "" {
		return notice.New("token-missing", "the embedded server needs a token").At("--listen").
			Advise("set SYNTHLIK_TOKEN or %s to a long random secret, here and for each worker", flag("--token-file")).Refusal()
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
