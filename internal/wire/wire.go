// Package wire is the plugin protocol of sdk/proto/simulator.proto, which the host and the Go SDK share.
package wire

import (
	"context"
	"encoding/binary"
	"math"
	"slices"
	"unsafe"

	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
)

// Handshake is what a host and a plugin must agree on.
var Handshake = plugin.HandshakeConfig{ProtocolVersion: 1, MagicCookieKey: "SYNTHLIK_PLUGIN", MagicCookieValue: "simulator"}

const (
	// Name is the key of the one plugin that a process serves.
	Name = "simulator"
	// MaxMessage replaces gRPC's limit of 4 MiB.
	MaxMessage = math.MaxInt32
	// Buffer is the size of the transport's buffers and windows, so that a reply takes one write.
	Buffer = 4 << 20
)

// Plugin joins the generated service to go-plugin. The host leaves Service nil.
type Plugin struct {
	plugin.NetRPCUnsupportedPlugin
	Service SimulatorServer
}

// GRPCServer implements plugin.GRPCPlugin.
func (p *Plugin) GRPCServer(_ *plugin.GRPCBroker, server *grpc.Server) error {
	RegisterSimulatorServer(server, p.Service)
	return nil
}

// GRPCClient implements plugin.GRPCPlugin.
func (*Plugin) GRPCClient(_ context.Context, _ *plugin.GRPCBroker, conn *grpc.ClientConn) (any, error) {
	return NewSimulatorClient(conn), nil
}

var littleEndian = binary.NativeEndian.Uint16([]byte{1, 0}) == 1

func view(x []float64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(x))), 8*len(x))
}

func toggleOrder(b []byte) {
	for i := 0; i < len(b) && !littleEndian; i += 8 {
		slices.Reverse(b[i : i+8])
	}
}

// Pack appends x to dst as little-endian floats.
func Pack(dst []byte, x []float64) []byte {
	dst = append(dst, view(x)...)
	toggleOrder(dst[len(dst)-8*len(x):])
	return dst
}

// Fill sets dst from the start of packed, which must be long enough, and returns the rest.
func Fill(dst []float64, packed []byte) []byte {
	copy(view(dst), packed[:8*len(dst)])
	toggleOrder(view(dst))
	return packed[8*len(dst):]
}

// Unpack returns the floats in packed.
func Unpack(packed []byte) []float64 {
	x := make([]float64, len(packed)/8)
	Fill(x, packed)
	return x
}
