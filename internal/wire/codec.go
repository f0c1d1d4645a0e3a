package wire

import (
	"slices"

	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
)

// A Codec writes and reads the same bytes as gRPC's own, but passes a reply's values
// without copying them. gRPC's also takes and zeroes a megabyte for each reply, which
// costs more than a fast simulator's whole block. Calls must not overlap, and a
// decoded reply is valid until the next.
type Codec struct{ received []byte }

var valuesTag = byte(protowire.EncodeTag(1, protowire.BytesType))

// Name implements encoding.CodecV2.
func (*Codec) Name() string { return "proto" }

// Marshal implements encoding.CodecV2.
func (*Codec) Marshal(message any) (mem.BufferSlice, error) {
	var parts mem.BufferSlice
	if reply, ok := message.(*SimulateResponse); ok {
		parts = append(parts, mem.SliceBuffer(protowire.AppendVarint([]byte{valuesTag}, uint64(len(reply.Values)))), mem.SliceBuffer(reply.Values))
		message = &SimulateResponse{
			Failure:      reply.Failure,
			OtherWidth:   reply.OtherWidth,
			SharedBytes:  reply.SharedBytes,
			StoppedEarly: reply.StoppedEarly,
		}
	}
	rest, err := proto.Marshal(message.(proto.Message))
	return append(parts, mem.SliceBuffer(rest)), err
}

// Unmarshal implements encoding.CodecV2.
func (c *Codec) Unmarshal(data mem.BufferSlice, message any) error {
	reply, ok := message.(*SimulateResponse)
	if !ok {
		return proto.Unmarshal(data.Materialize(), message.(proto.Message))
	}
	c.received = slices.Grow(c.received[:0], data.Len())[:data.Len()]
	data.CopyTo(c.received)
	rest := c.received
	if len(rest) > 0 && rest[0] == valuesTag {
		values, size := protowire.ConsumeBytes(rest[1:])
		if size < 0 {
			return protowire.ParseError(size)
		}
		reply.Values, rest = values, rest[1+size:]
	}
	return proto.UnmarshalOptions{Merge: true}.Unmarshal(rest, reply)
}
