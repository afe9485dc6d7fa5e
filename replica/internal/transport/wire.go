package transport

import (
	vtproto "github.com/planetscale/vtprotobuf/codec/grpc"
	"google.golang.org/grpc/mem"

	"mdcc/replica/internal/codec"
)

// wireCodec is protobuf for gRPC. It sends a *codec.Buffers as it is, without joining its pieces.
type wireCodec struct{ generated vtproto.Codec }

func (c wireCodec) Name() string { return c.generated.Name() }

func (c wireCodec) Marshal(v any) (out mem.BufferSlice, err error) {
	if encoded, ok := v.(*codec.Buffers); ok {
		for piece := range encoded.Pieces {
			out = append(out, mem.SliceBuffer(piece))
		}
		return out, nil
	}
	b, err := c.generated.Marshal(v)
	return mem.BufferSlice{mem.SliceBuffer(b)}, err
}

// Unmarshal can give its buffer back to the pool, because generated code copies the bytes that it keeps.
func (c wireCodec) Unmarshal(data mem.BufferSlice, v any) error {
	whole := data.MaterializeToBuffer(mem.DefaultBufferPool())
	defer whole.Free()
	return c.generated.Unmarshal(whole.ReadOnlyData(), v)
}
