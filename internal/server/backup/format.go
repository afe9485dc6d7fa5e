// Package backup copies a cluster's records to a stream, from a stream into a new cluster, and compares streams.
//
// A backup is the line "mdcc backup" with its format, a header, the records in key order, an empty field, and the SHA-256 of all
// that went before. A field is a length, as a varint, and that many bytes. The header is one field of JSON. A record
// is three: its key, its bytes, and its amount in decimal, which is empty unless it is a counter.
package backup

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"io"
	"math/big"
	"strings"
	"time"

	"mdcc/internal/limits"
	"mdcc/internal/version"
	"mdcc/replica/record"
)

const (
	magicPrefix = "mdcc backup "
	// amountDigits is above what a numeric counter can have.
	amountDigits = 1 << 18
)

var (
	errCutOff  = errors.New("the backup is cut off")
	errDamaged = errors.New("the backup is damaged")
)

// A Header says where a backup came from, and how its spaces were defined.
type Header struct {
	Taken   time.Time `json:"taken"`
	Region  string    `json:"region"`
	Version string    `json:"version"`
	Spaces  []Space   `json:"spaces"`
	// Share marks one node's records alone, which are for comparing and never for restoring.
	Share bool `json:"share,omitempty"`
	// Format is that of the records. It stands in the first line, where older versions look.
	Format version.Format `json:"-"`
}

// A Space is a space's definition.
type Space struct {
	ID      record.Space `json:"id"`
	Classic bool         `json:"classic,omitempty"`
	Home    string       `json:"home,omitempty"`
}

// A writer writes a backup. Its errors are sticky, and come from record and finish.
type writer struct {
	out io.Writer
	sum hash.Hash
	buf *bufio.Writer
}

func newWriter(out io.Writer, h Header) (*writer, error) {
	header, err := json.Marshal(h)
	if err != nil {
		return nil, err
	}
	w := &writer{out: out, sum: sha256.New()}
	w.buf = bufio.NewWriterSize(io.MultiWriter(out, w.sum), 64<<10)
	_, _ = fmt.Fprintf(w.buf, "%s%d\n", magicPrefix, max(h.Format, version.Format1))
	return w, w.fields(header)
}

func (w *writer) fields(fields ...[]byte) (err error) {
	for _, f := range fields {
		_, _ = w.buf.Write(binary.AppendUvarint(w.buf.AvailableBuffer(), uint64(len(f))))
		_, err = w.buf.Write(f)
	}
	return err
}

func (w *writer) record(key record.Key, v record.Value) error {
	return w.fields([]byte(key), v.Bytes, amountOf(v))
}

func amountOf(v record.Value) []byte {
	if !v.Counter {
		return nil
	}
	return []byte(v.Amount.String())
}

func (w *writer) finish() error {
	if err := errors.Join(w.fields(nil), w.buf.Flush()); err != nil {
		return err
	}
	_, err := w.out.Write(w.sum.Sum(nil))
	return err
}

// A Reader reads a backup. What it returns is not known to be sound until Next has returned false and Err nil.
type Reader struct {
	Header Header
	// Records counts those read so far.
	Records int64

	in    *bufio.Reader
	sum   hash.Hash
	key   record.Key
	value record.Value
	ended bool
	err   error
}

// NewReader reads a backup's header.
func NewReader(in io.Reader) (*Reader, error) {
	r := &Reader{in: bufio.NewReaderSize(in, 64<<10), sum: sha256.New()}
	line := string(r.read(len(magicPrefix + "1\n")))
	_, unread := fmt.Sscanf(line, magicPrefix+"%d\n", &r.Header.Format)
	switch format := r.Header.Format; {
	case r.err != nil:
	case !strings.HasPrefix(line, magicPrefix):
		return nil, errors.New("it is not a backup made by mdcc backup")
	case unread != nil || !strings.HasSuffix(line, "\n") || format < version.Format1 || format > version.Newest:
		return nil, errors.New("the backup is damaged, or in the format of a newer mdcc")
	}
	if header := r.field(limits.ValueBytes); r.err == nil && json.Unmarshal(header, &r.Header) != nil {
		r.fail(errDamaged)
	}
	return r, r.err
}

func (r *Reader) fail(err error) {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errCutOff
	}
	if r.err == nil && err != nil {
		r.err = fmt.Errorf("%w (after %d records)", err, r.Records)
	}
}

func (r *Reader) read(n int) []byte {
	if r.err != nil || n == 0 {
		return nil
	}
	b := make([]byte, n)
	_, err := io.ReadFull(r.in, b)
	r.fail(err)
	r.sum.Write(b)
	return b
}

func (r *Reader) field(limit int) []byte {
	ahead, err := r.in.Peek(binary.MaxVarintLen64) // the checksum always follows
	r.fail(err)
	n, width := binary.Uvarint(ahead)
	if width <= 0 || n > uint64(limit) {
		r.fail(errDamaged)
		return nil
	}
	r.read(width)
	return r.read(int(n))
}

// Next moves to the next record, and reports whether there is one.
func (r *Reader) Next() bool {
	if r.ended {
		return false
	}
	key := record.Key(r.field(limits.KeyBytes))
	r.ended = key == ""
	if r.ended {
		if want := r.Sum(); !bytes.Equal(r.read(len(want)), want) {
			r.fail(fmt.Errorf("%w: its checksum is wrong", errDamaged))
		} else if _, err := r.in.ReadByte(); err == nil {
			r.fail(fmt.Errorf("%w: something follows its end", errDamaged))
		}
		return false
	}
	if !key.Valid() || key <= r.key || !included(key.Space()) {
		r.fail(errDamaged)
	}
	r.key, r.value = key, record.Value{Bytes: r.field(limits.ValueBytes)}
	if digits := r.field(amountDigits); digits != nil {
		if amount, ok := new(big.Int).SetString(string(digits), 10); ok {
			r.value.Counter, r.value.Amount = true, record.AmountFromBig(amount)
		} else {
			r.fail(errDamaged)
		}
	}
	r.Records++
	r.ended = r.err != nil
	return !r.ended
}

// Sum returns the SHA-256 of what has been read, which at the end tells one backup from another.
func (r *Reader) Sum() []byte { return r.sum.Sum(nil) }

// Err returns what is wrong with the backup, as far as it has been read.
func (r *Reader) Err() error { return r.err }

// Check reads a whole backup, and returns its reader if it is sound.
func Check(in io.Reader) (*Reader, error) {
	r, err := NewReader(in)
	if err != nil {
		return nil, err
	}
	for r.Next() {
		continue
	}
	return r, r.Err()
}
