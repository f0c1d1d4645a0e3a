package cluster

import (
	"errors"
	"fmt"
	"net"
	"os"
	"strconv"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/synthlik/synthlik/core"
)

// How long the embedded server may take to start, and a client to make its TLS handshake.
const serverPatience = 10 * time.Second

// An embedded server keeps its queue in memory; JetStream insists on a folder all the same.
type embedded struct {
	server *server.Server
	folder string
}

// embed starts a server at the Listen address.
func (o Options) embed() (*embedded, error) {
	settings, err := o.serverSettings()
	if err != nil {
		return nil, err
	}
	e := &embedded{}
	if e.folder, err = os.MkdirTemp("", "synthlik-"); err != nil {
		return nil, err
	}
	settings.StoreDir = e.folder
	if e.server, err = server.NewServer(settings); err != nil {
		return nil, errors.Join(err, os.RemoveAll(e.folder))
	}
	if err := e.start(); err != nil {
		e.close()
		return nil, core.Invalid("--listen", "cannot serve on %s: %w", o.Listen, err)
	}
	return e, nil
}

func (o Options) serverSettings() (*server.Options, error) {
	host, portText, notAddress := net.SplitHostPort(o.Listen)
	port, notNumber := strconv.ParseUint(portText, 10, 16)
	if notAddress != nil || notNumber != nil || host == "" || port == 0 {
		return nil, core.Invalid("--listen", "want HOST:PORT, such as 127.0.0.1:4222, "+
			"or 0.0.0.0:4222 for every interface; got %q", o.Listen)
	}
	token, err := o.token()
	if err != nil {
		return nil, err
	}
	settings := &server.Options{
		Host:          host,
		Port:          int(port),
		Authorization: token,
		JetStream:     true,
		NoSigs:        true, // else it would exit the process on Ctrl-C
	}
	if o.Cert == "" {
		return settings, nil
	}
	certificates := &server.TLSConfigOpts{CertFile: o.Cert, KeyFile: o.Key, CaFile: o.CA, Verify: o.CA != ""}
	if settings.TLSConfig, err = server.GenTLSConfig(certificates); err != nil {
		return nil, core.Under("--tls-cert", err)
	}
	settings.TLSTimeout = serverPatience.Seconds()
	return settings, nil
}

func (e *embedded) start() error {
	fatal := make(serverLog, 1)
	e.server.SetLogger(fatal, false, false)
	e.server.Start()
	if len(fatal) == 0 && e.server.ReadyForConnections(serverPatience) {
		return nil
	}
	if len(fatal) > 0 {
		return <-fatal
	}
	return errors.New("it did not become ready")
}

func (e *embedded) close() {
	e.server.Shutdown()
	e.server.WaitForShutdown()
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
