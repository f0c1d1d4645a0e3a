package sdk

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/wire"
)

// Serve runs the simulator as a plugin until the host ends it. What it prints goes to the run's log.
func Serve(simulator core.Simulator) {
	plugin.Serve(&plugin.ServeConfig{
		HandshakeConfig: wire.Handshake,
		Plugins:         plugin.PluginSet{wire.Name: &wire.Plugin{Service: &service{simulator: simulator, stderr: os.Stderr}}},
		Logger:          hclog.NewNullLogger(),
		GRPCServer: func(options []grpc.ServerOption) *grpc.Server {
			return grpc.NewServer(append(options, grpc.MaxRecvMsgSize(wire.MaxMessage), grpc.WriteBufferSize(wire.Buffer/8),
				grpc.ForceServerCodecV2(&wire.Codec{}), grpc.NumStreamWorkers(4), grpc.StaticStreamWindowSize(wire.Buffer), grpc.StaticConnWindowSize(wire.Buffer))...)
		},
	})
	if closer, ok := simulator.(io.Closer); ok {
		_ = closer.Close() // the process is ending, and nobody is listening
	}
}

type service struct {
	wire.UnimplementedSimulatorServer
	simulator core.Simulator
	stderr    *os.File

	mu             sync.Mutex
	setup          core.Setup
	description    *core.Description
	values         []float64
	packed, shared []byte
}

func (s *service) Configure(_ context.Context, request *wire.ConfigureRequest) (*wire.ConfigureResponse, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	// go-plugin would forward prints by RPC, which loses the last ones before a crash.
	os.Stdout, os.Stderr = s.stderr, s.stderr
	s.shared = wire.OpenShared(request.SharedPath)
	s.setup = core.Setup{Dir: ".", Workers: 1, Parameters: request.Parameters, Log: slog.Default()}
	return &wire.ConfigureResponse{}, json.Unmarshal([]byte(request.OptionsJson), &s.setup.Options)
}

func (s *service) start(ctx context.Context) error {
	if s.description != nil {
		return nil
	}
	description, err := s.simulator.Start(context.WithoutCancel(ctx), s.setup)
	if _, ok := errors.AsType[*core.InputError](err); ok {
		return status.Error(codes.InvalidArgument, err.Error())
	}
	s.description = &description
	return err
}

func (s *service) Summarise(ctx context.Context, request *wire.SummariseRequest) (*wire.SummariseResponse, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.setup.Data = &core.Data{Path: request.Path, Columns: request.Columns}
	if request.Unreadable != "" {
		s.setup.Data.Err = errors.New(request.Unreadable)
	} else {
		s.setup.Data.Table = &core.Batch{Rows: int(request.Rows), Cols: int(request.Cols), Data: wire.Unpack(request.Values)}
	}
	if err := s.start(ctx); err != nil {
		return nil, err
	}
	return &wire.SummariseResponse{Values: wire.Pack(nil, s.description.Observed)}, nil
}

func (s *service) Describe(ctx context.Context, _ *wire.DescribeRequest) (*wire.DescribeResponse, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.start(ctx); err != nil {
		return nil, err
	}
	return &wire.DescribeResponse{
		Parameters: s.description.Parameters,
		Summaries:  s.description.Summaries,
		Batched:    s.description.Batched,
	}, nil
}

func (s *service) Simulate(ctx context.Context, request *wire.SimulateRequest) (*wire.SimulateResponse, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	// The host reads each reply before it calls again, so the buffer is free.
	response, theta, size := &wire.SimulateResponse{Values: s.packed[:0]}, []byte(nil), 0
	for _, block := range request.Blocks {
		size += 8 * int(block.Rows) * int(request.Width)
	}
	if size <= len(s.shared) {
		response.Values = s.shared[:0]
	}
	began := time.Now()
	for i, block := range request.Blocks {
		if i > 0 && request.EnoughSeconds > 0 && time.Since(began).Seconds() > request.EnoughSeconds {
			response.StoppedEarly = true
			break
		}
		if len(block.Theta) > 0 {
			theta = block.Theta
		}
		dst := core.Batch{Rows: int(block.Rows), Cols: int(request.Width)}
		s.values = slices.Grow(s.values[:0], dst.Rows*dst.Cols)
		dst.Data = s.values[:dst.Rows*dst.Cols]
		err := s.simulate(ctx, wire.Unpack(theta), block.Seed, &dst)
		if width, ok := errors.AsType[*core.WidthError](err); ok {
			response.OtherWidth = new(uint32(width.Got))
		}
		if err != nil {
			response.Failure = strings.ToValidUTF8("error: "+err.Error(), "?")
			break
		}
		response.Values = wire.Pack(response.Values, dst.Data)
	}
	if size <= len(s.shared) {
		response.SharedBytes, response.Values = uint64(len(response.Values)), nil
	} else {
		s.packed = response.Values
	}
	return response, nil
}

func (s *service) simulate(ctx context.Context, theta []float64, seed uint64, dst *core.Batch) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("%v\n%s", r, debug.Stack())
		}
	}()
	return s.simulator.Simulate(ctx, theta, seed, dst)
}
