package plugins

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"github.com/hashicorp/go-plugin/runner"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/running/naming"
	"github.com/synthlik/synthlik/internal/running/trips"
	"github.com/synthlik/synthlik/internal/wire"
)

func init() {
	core.Register(core.Simulators, "plugin", "a go-plugin gRPC process, written with the Go or Python SDK", pluginOptions{program: defaultProgram},
		func(o pluginOptions) (core.Simulator, error) {
			if o.Options == nil {
				o.Options = map[string]any{}
			}
			options, err := json.Marshal(keepFloats(o.Options))
			if err != nil {
				return nil, core.Invalid("options", "cannot be sent to a plugin: %w", err)
			}
			return newPool(o.program, func(l *launcher) (driver, error) { return pluginDriver{l, string(options)}, nil })
		})
}

type pluginOptions struct {
	program
	Options map[string]any `key:"options" doc:"passed to the plugin as typed"`
}

// keepFloats writes 2.0 as 2.0, which JSON would shorten to an integer.
func keepFloats(value any) any {
	switch value := value.(type) {
	case map[string]any:
		out := map[string]any{}
		for key, item := range value {
			out[key] = keepFloats(item)
		}
		return out
	case []any:
		out := make([]any, len(value))
		for i, item := range value {
			out[i] = keepFloats(item)
		}
		return out
	case float64:
		if text := fmt.Sprint(value); !strings.ContainsAny(text, ".eIN") {
			return json.Number(text + ".0")
		}
	}
	return value
}

type pluginDriver struct {
	*launcher
	options string
}

type pluginSession struct {
	runner  *pluginRunner
	client  *plugin.Client
	service wire.SimulatorClient
	codec   wire.Codec
	shared  []byte // through which a Go plugin on Linux returns values, for half the cost of the socket
	release func()
	names   []string // of the values in its rows, if it has said
}

const startLimit = 5 * time.Minute

// With its fork support on, Python's gRPC crashes or hangs the forked children of a server.
// It reads this when it is imported, which a model may do before it imports our SDK.
const forkSafety = "GRPC_ENABLE_FORK_SUPPORT=0"

// A socket's path may have only about 100 bytes, and go-plugin adds about 40 to its folder's.
const longestSocketFolder = 60

// socketFolder is the temporary folder, unless a socket's address could not hold its path.
// gRPC reads that address as a URI, and the handshake separates its fields with |.
func socketFolder() string {
	folder := temporaryFolder()
	unfit := len(folder) > longestSocketFolder || strings.ContainsAny(folder, "%?#|\n")
	if unfit && runtime.GOOS != "windows" {
		return "/tmp"
	}
	return folder
}

func (d pluginDriver) open(ctx context.Context, l *launcher) (session, core.Description, error) {
	s := &pluginSession{runner: &pluginRunner{launcher: l, cancelled: ctx}, release: func() {}}
	s.client = plugin.NewClient(&plugin.ClientConfig{
		HandshakeConfig:  wire.Handshake,
		Plugins:          plugin.PluginSet{wire.Name: &wire.Plugin{}},
		AllowedProtocols: []plugin.Protocol{plugin.ProtocolGRPC},
		RunnerFunc: func(_ hclog.Logger, cmd *exec.Cmd, privateFolder string) (runner.Runner, error) {
			s.runner.env, s.runner.folder = append(cmd.Env, forkSafety), privateFolder
			return s.runner, nil
		},
		UnixSocketConfig: &plugin.UnixSocketConfig{TempDir: socketFolder()},
		SkipHostEnv:      true,
		StartTimeout:     startLimit,
		Logger:           hclog.NewNullLogger(),
		SyncStdout:       s.runner,
		SyncStderr:       s.runner,
		GRPCDialOptions: []grpc.DialOption{
			grpc.WithStaticStreamWindowSize(wire.Buffer), grpc.WithStaticConnWindowSize(16 * wire.Buffer), grpc.WithReadBufferSize(wire.Buffer / 8),
		},
	})
	description, err := s.connect(ctx, d)
	if err != nil {
		s.stop(0)
		return nil, description, err
	}
	return s, description, nil
}

func (s *pluginSession) connect(ctx context.Context, d pluginDriver) (description core.Description, err error) {
	protocol, err := s.client.Client()
	if err != nil {
		return description, s.runner.explainStart(err)
	}
	service, err := protocol.Dispense(wire.Name)
	if err != nil {
		return description, err
	}
	s.service = service.(wire.SimulatorClient)
	configuration := &wire.ConfigureRequest{OptionsJson: d.options, Parameters: d.setup.Parameters}
	s.shared, configuration.SharedPath, s.release = wire.NewShared()
	if _, err := s.service.Configure(ctx, configuration); err != nil {
		return description, s.explain(ctx, err)
	}
	if d.setup.Data != nil && !d.model.framed {
		if description.Observed, err = s.summarise(ctx, d.setup.Data, d.model); err != nil {
			return description, err
		}
	}
	described, err := s.service.Describe(ctx, &wire.DescribeRequest{})
	if err != nil {
		return description, s.explain(ctx, err)
	}
	description.Parameters, description.Summaries = described.Parameters, described.Summaries
	description.Batched = described.Batched
	d.model.naming.Later.Store(described.NamesLater)
	return description, nil
}

func (s *pluginSession) explain(ctx context.Context, err error) error {
	if err == nil {
		return nil
	}
	process, message := s.runner.process, status.Convert(err).Message()
	switch code := status.Code(err); {
	case code == codes.DeadlineExceeded || ctx.Err() != nil:
		<-ctx.Done()
		process.Stop(0) // it may be frozen
		return fmt.Errorf("%w%s", context.Cause(ctx), process.Stderr)
	case code == codes.InvalidArgument:
		return core.Invalid("", "%s", message)
	case code == codes.FailedPrecondition:
		return errors.New(message)
	case code == codes.Unimplemented:
		return fmt.Errorf("%s does not speak version 1 of the simulator protocol (%s); rebuild it with this version's SDK", s.runner.launcher, message)
	case code == codes.Unknown:
		return faultf(notice.SimulatorFailed, "the simulator failed: %s%s", message, process.Stderr)
	}
	process.Stop(time.Second)
	return faultf(notice.SimulatorCrashed, "the simulator crashed (%s)%s", ending(process.Err), process.Stderr)
}

func (s *pluginSession) simulate(ctx context.Context, r request) (done int, err error) {
	blocks := r.blocks
	width := blocks[0].Dst.Cols
	call := &wire.SimulateRequest{Width: uint32(width), EnoughSeconds: r.limit.Seconds()}
	messages := make([]wire.Block, len(blocks))
	for i, b := range blocks {
		messages[i].Seed, messages[i].Rows = b.Seed, uint32(b.Dst.Rows)
		if i == 0 || &b.Theta[0] != &blocks[i-1].Theta[0] {
			messages[i].Theta = wire.Pack(nil, b.Theta)
		}
		call.Blocks = append(call.Blocks, &messages[i])
	}
	response, err := s.service.Simulate(ctx, call, grpc.ForceCodecV2(&s.codec))
	if err != nil {
		return 0, s.explain(ctx, err)
	}
	if response.SharedBytes > 0 {
		response.Values = s.shared[:min(response.SharedBytes, uint64(len(s.shared)))]
	}
	if len(response.Summaries) > 0 {
		s.names = response.Summaries
	}
	order, err := s.runner.launcher.model.naming.OrderOf(s.names)
	if err != nil {
		return 0, err
	}
	values := response.Values
	for ; done < len(blocks) && len(values) >= 8*len(blocks[done].Dst.Data); done++ {
		values = wire.Fill(blocks[done].Dst.Data, values)
		naming.Reorder(blocks[done].Dst.Data, order)
	}
	got, rows := len(response.Values)/(8*width), trips.Rows(blocks)
	switch {
	case response.OtherWidth != nil:
		return done, &core.WidthError{Got: int(*response.OtherWidth), Want: width}
	case response.Failure != "" && done < len(blocks):
		return done, faultf(notice.SimulatorFailed, "the simulator failed:\n%s%s", strings.TrimSpace(response.Failure), s.runner.process.Stderr)
	case response.StoppedEarly && r.limit > 0 && done > 0 && len(values) == 0:
		return done, nil
	case done < len(blocks):
		return done, fmt.Errorf("the plugin returned too few rows: %d of the %d asked for", got, rows)
	case len(values) > 0:
		return done, fmt.Errorf("the plugin returned too many rows: %d where %d were asked for", got, rows)
	}
	return done, nil
}

func (s *pluginSession) alive() bool { return s.runner.alive() }

// go-plugin's Kill has no deadline on a frozen plugin, so the process is killed under it.
func (s *pluginSession) stop(grace time.Duration) {
	watchdog := time.AfterFunc(grace, func() { _ = s.runner.Kill(context.Background()) })
	defer watchdog.Stop()
	s.client.Kill()
	_ = s.runner.Kill(context.Background())
	s.release()
	s.release = func() {}
	_ = os.RemoveAll(s.runner.folder) // Kill leaves it when the start failed
}
