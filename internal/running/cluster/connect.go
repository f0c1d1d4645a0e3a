package cluster

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/logging"
)

// The pause between attempts to reach a server.
const retryPause = 250 * time.Millisecond

// connect waits for a server that is not up yet, but gives up at once on one that refuses us. local may be nil.
func (o Options) connect(ctx context.Context, local *embedded, wait time.Duration, log *slog.Logger) (*nats.Conn, error) {
	settings, err := o.clientSettings(local, log)
	if err != nil {
		return nil, err
	}
	began := time.Now()
	for try := 0; ; try++ {
		conn, err := nats.Connect(o.URL, settings...)
		if err == nil {
			return conn, nil
		}
		if refusal := o.refusal(err); refusal != nil {
			return nil, refusal
		}
		if time.Since(began) > wait {
			return nil, fmt.Errorf("no NATS server answered at %s within %s: %w", o.URL, wait, err)
		}
		if try == 0 {
			logging.Note(log, "Waiting for the server at "+o.URL+".")
		}
		if !sleep(ctx, retryPause) {
			return nil, context.Cause(ctx)
		}
	}
}

func (o Options) clientSettings(local *embedded, log *slog.Logger) ([]nats.Option, error) {
	token, err := o.token()
	if err != nil {
		return nil, err
	}
	settings := []nats.Option{
		nats.Name("synthlik"),
		nats.Token(token),
		nats.MaxReconnects(-1), // no limit
		nats.ReconnectWait(retryPause),
		nats.PingInterval(10 * time.Second),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { log.Info("cluster: " + err.Error()) }),
	}
	if o.Credentials != "" {
		settings = append(settings, nats.UserCredentials(o.Credentials))
	}
	if local != nil {
		return append(settings, nats.InProcessServer(local.server)), nil // the certificates are the server's
	}
	if o.CA != "" {
		settings = append(settings, nats.RootCAs(o.CA))
	}
	if o.Cert != "" {
		settings = append(settings, nats.ClientCert(o.Cert, o.Key))
	}
	return settings, nil
}

// refusal explains a failure to connect that waiting will not cure. It is nil if the server may just not be up yet.
func (o Options) refusal(err error) error {
	if errors.Is(err, nats.ErrAuthorization) {
		return notice.New("token-refused", "%s refused our token or credentials (authorization violation)", o.URL).
			At("--cluster").Advise("use the same SYNTHLIK_TOKEN as the run").Refusal()
	}
	if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
		return notice.New("server-untrusted", "%v", err).At("--tls-ca").Advise("give the certificate that signed the server's").Refusal()
	}
	network, isNetwork := errors.AsType[*net.OpError](err)
	unreachable := isNetwork && network.Op != "remote error" // which is a TLS alert from a server that is up
	if unreachable || errors.Is(err, nats.ErrNoServers) || errors.Is(err, io.EOF) {
		return nil
	}
	return core.Invalid("--cluster", "cannot connect to %s: %w", o.URL, err)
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
