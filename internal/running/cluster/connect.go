// Package cluster spreads simulations over machines through a NATS JetStream work
// queue. The run's end, a [Relay], is one more simulator, and [Serve] is a worker.
package cluster

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/table"
	"github.com/synthlik/synthlik/internal/output/logging"
)

// Options say how to reach the server. A run sets Listen or URL, and a worker URL.
type Options struct {
	Listen, URL string
	Name        string // runs and workers meet only under the same name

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
		return core.Invalid("--cluster", "a secret in the address would show in the process list; use SYNTHLIK_TOKEN, --token-file or --creds")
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
	if err == nil && token == "" && o.Listen != "" {
		return core.Invalid("--listen", "the embedded server needs a token; set SYNTHLIK_TOKEN or --token-file to a long random secret, here and for each worker")
	}
	return err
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

// An embedded server keeps its queue in memory; JetStream insists on a folder all the same.
type embedded struct {
	*server.Server
	folder string
	failed chan error
}

func (o Options) embed() (*embedded, error) {
	host, portText, err := net.SplitHostPort(o.Listen)
	port, notNumber := strconv.ParseUint(portText, 10, 16)
	if err != nil || notNumber != nil || host == "" || port == 0 {
		return nil, core.Invalid("--listen", "want HOST:PORT, such as 127.0.0.1:4222, or 0.0.0.0:4222 for every interface; got %q", o.Listen)
	}
	settings := &server.Options{Host: host, Port: int(port), NoSigs: true, JetStream: true}
	if settings.Authorization, err = o.token(); err != nil {
		return nil, err
	}
	if o.Cert != "" {
		certificates := &server.TLSConfigOpts{CertFile: o.Cert, KeyFile: o.Key, CaFile: o.CA, Verify: o.CA != ""}
		if settings.TLSConfig, err = server.GenTLSConfig(certificates); err != nil {
			return nil, core.Under("--tls-cert", err)
		}
		settings.TLSTimeout = 10
	}
	e := &embedded{failed: make(chan error, 1)}
	if e.folder, err = os.MkdirTemp("", "synthlik-"); err != nil {
		return nil, err
	}
	settings.StoreDir = e.folder
	if e.Server, err = server.NewServer(settings); err != nil {
		return nil, errors.Join(err, os.RemoveAll(e.folder))
	}
	e.SetLogger(serverLog(e.failed), false, false)
	e.Start()
	if len(e.failed) > 0 || !e.ReadyForConnections(10*time.Second) {
		e.close()
		if err = errors.New("it did not become ready"); len(e.failed) > 0 {
			err = <-e.failed
		}
		return nil, core.Invalid("--listen", "cannot serve on %s: %w", o.Listen, err)
	}
	return e, nil
}

func (e *embedded) close() {
	e.Shutdown()
	e.WaitForShutdown()
	_ = os.RemoveAll(e.folder) // it holds no data
}

// serverLog keeps the server's first fatal error, on which its own logger would exit the process.
type serverLog chan error

func (l serverLog) Fatalf(format string, args ...any) {
	select {
	case l <- fmt.Errorf(format, args...):
	default:
	}
}
func (serverLog) Noticef(string, ...any) {}
func (serverLog) Warnf(string, ...any)   {}
func (serverLog) Errorf(string, ...any)  {}
func (serverLog) Debugf(string, ...any)  {}
func (serverLog) Tracef(string, ...any)  {}

// connect waits for a server that is not up yet, but gives up at once on one that refuses us.
func (o Options) connect(ctx context.Context, local *embedded, wait time.Duration, log *slog.Logger) (*nats.Conn, error) {
	token, err := o.token()
	if err != nil {
		return nil, err
	}
	settings := []nats.Option{
		nats.Name("synthlik"), nats.Token(token), nats.MaxReconnects(-1), nats.ReconnectWait(250 * time.Millisecond), nats.PingInterval(10 * time.Second),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { log.Info("cluster: " + err.Error()) }),
	}
	if o.Credentials != "" {
		settings = append(settings, nats.UserCredentials(o.Credentials))
	}
	if local != nil {
		settings = append(settings, nats.InProcessServer(local.Server))
	}
	if local == nil && o.CA != "" {
		settings = append(settings, nats.RootCAs(o.CA))
	}
	if local == nil && o.Cert != "" {
		settings = append(settings, nats.ClientCert(o.Cert, o.Key))
	}
	for began, told := time.Now(), false; ; told = true {
		conn, err := nats.Connect(o.URL, settings...)
		network, _ := errors.AsType[*net.OpError](err)
		_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
		switch {
		case err == nil:
			return conn, nil
		case errors.Is(err, nats.ErrAuthorization):
			return nil, core.Invalid("--cluster", "%s refused our token or credentials (authorization violation); use the same SYNTHLIK_TOKEN as the run", o.URL)
		case untrusted:
			return nil, core.Invalid("--tls-ca", "%w; give the certificate that signed the server's", err)
		case !errors.Is(err, nats.ErrNoServers) && !errors.Is(err, io.EOF) && (network == nil || network.Op == "remote error"):
			return nil, core.Invalid("--cluster", "cannot connect to %s: %w", o.URL, err)
		case time.Since(began) > wait:
			return nil, fmt.Errorf("no NATS server answered at %s within %s: %w", o.URL, wait, err)
		case !told:
			logging.Note(log, "Waiting for the server at "+o.URL+".")
		}
		if !sleep(ctx, 250*time.Millisecond) {
			return nil, context.Cause(ctx)
		}
	}
}

// sleep reports whether it slept in full.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
