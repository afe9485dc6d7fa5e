package copydata

import (
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"mdcc/internal/limits"
)

const signature = "PGCOPY\n\xff\r\n\x00"

// criticalFlags are the header's flags that a reader may not ignore. None is in use.
const criticalFlags = 0xffff0000

func (r *Reader) binaryHeader() error {
	header, err := r.read(len(signature))
	if errors.Is(err, errTruncated) || err == nil && string(header) != signature {
		return errFormat("COPY file signature not recognized")
	} else if err != nil {
		return err
	}
	header, err = r.read(8)
	if err != nil {
		return err
	}
	if binary.BigEndian.Uint32(header)&criticalFlags != 0 {
		return errFormat("unrecognized critical flags in COPY file header")
	}
	_, err = r.read(int(int32(binary.BigEndian.Uint32(header[4:])))) // an extension
	return err
}

func (r *Reader) binaryRow() ([][]byte, error) {
	r.number++
	r.data, r.fields = r.data[:0], r.fields[:0]
	if _, err := r.in.Peek(1); err != nil {
		return nil, err
	}
	head, err := r.read(2)
	if err != nil {
		return nil, err
	}
	switch count := int(int16(binary.BigEndian.Uint16(head))); {
	case count == -1:
		if _, err := r.in.Peek(1); err != nil {
			return nil, err
		}
		return nil, errFormat("received copy data after EOF marker")
	case count != len(r.columns):
		return nil, errFormat("row field count is %d, expected %d", count, len(r.columns))
	}
	for _, r.column = range r.columns {
		head, err = r.read(4)
		if err != nil {
			return nil, err
		}
		var field []byte
		if length := int(int32(binary.BigEndian.Uint32(head))); length != -1 {
			field, err = r.read(length)
			if err != nil {
				return nil, err
			}
		}
		r.fields = append(r.fields, field)
	}
	r.column = ""
	return r.fields, nil
}

var errTruncated = errFormat("unexpected EOF in COPY data")

// read appends the next n bytes to r.data and returns them.
func (r *Reader) read(n int) ([]byte, error) {
	start := len(r.data)
	if n < 0 || start+n > limits.CopyLineBytes {
		return nil, errFormat("invalid field size %d", n)
	}
	r.data = slices.Grow(r.data, n)[:start+n]
	_, err := io.ReadFull(r.in, r.data[start:])
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errTruncated
	}
	return slices.Clip(r.data[start:]), err
}
