package copydata

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"strconv"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"mdcc/internal/limits"
)

// A Reader reads the rows of a COPY FROM.
type Reader struct {
	*Format
	in      *bufio.Reader
	started bool
	number  int    // of the line last read, from 1
	column  string // the one being read, in a binary row
	ending  string // how the first line ended, which all must
	done    bool   // the end marker was seen

	raw, line []byte // the part of a line being read, and the whole line
	data      []byte // what fields refer to; never nil, since a nil field is NULL
	fields    [][]byte
}

// NewReader returns a Reader of the data in r.
func (f *Format) NewReader(r io.Reader) *Reader {
	return &Reader{Format: f, in: bufio.NewReader(r), data: []byte{}}
}

// Place names the line, or the binary row, that was read last.
func (r *Reader) Place() string {
	place := "line " + strconv.Itoa(max(1, r.number))
	if r.column != "" {
		place += ", column " + r.column
	}
	return place
}

// Next returns the next row's fields, which are valid until the next call, or io.EOF. There may be
// too few, so that the caller can report a bad value before a missing one, as PostgreSQL does.
func (r *Reader) Next() ([][]byte, error) {
	if !r.started {
		r.started = true
		if err := r.start(); err != nil {
			return nil, err
		}
	}
	if r.Binary {
		return r.binaryRow()
	}
	if err := r.readLine(); err != nil {
		return nil, err
	}
	if len(r.columns) == 0 && len(r.line) == 0 {
		return nil, nil
	}
	if err := r.split(r.delimiter); err != nil {
		return nil, err
	}
	if len(r.fields) != len(r.columns) {
		if err := r.wrongDelimiter(); err != nil {
			return nil, err
		}
	}
	if len(r.fields) > len(r.columns) {
		return nil, errFormat("extra data after last expected column")
	}
	for i, field := range r.fields {
		if field == nil && r.forceNotNull[i] {
			r.fields[i] = append([]byte{}, r.null...)
		} else if r.forceNull[i] && string(field) == r.null {
			r.fields[i] = nil
		}
	}
	return r.fields, nil
}

func (r *Reader) start() error {
	if r.Binary {
		return r.binaryHeader()
	}
	if err := r.decodeInput(); err != nil || !r.header {
		return err
	}
	if err := r.readLine(); err != nil || !r.matchHeader {
		return err
	}
	if err := r.split(r.delimiter); err != nil {
		return err
	}
	if len(r.fields) != len(r.columns) {
		return cmp.Or[error](r.wrongDelimiter(), errFormat("wrong number of fields in header line: got %d, expected %d", len(r.fields), len(r.columns)))
	}
	for i, name := range r.columns {
		if string(r.fields[i]) != name {
			return errFormat(`column name mismatch in header line field %d: got "%s", expected "%s"`, i+1, r.fields[i], name)
		}
	}
	return nil
}

// decodeInput makes the input UTF-8. A byte-order mark outranks the format's encoding, but only one that is itself
// UTF-8: psql cuts a file in UTF-16 at its zero bytes, so that what arrives of it must not be read as such.
func (r *Reader) decodeInput() error {
	const markBytes = 3
	first, err := r.in.Peek(markBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	decoder := r.encoding.NewDecoder()
	if utf8.Valid(first) {
		decoder = unicode.BOMOverride(decoder)
	}
	r.in = bufio.NewReaderSize(transform.NewReader(r.in, decoder), limits.SendBytes)
	return nil
}

// wrongDelimiter returns an error if another common delimiter gives the line the right number of
// fields. Otherwise it leaves the fields as they were.
func (r *Reader) wrongDelimiter() error {
	for _, other := range []byte(",;\t|") {
		if len(r.columns) > 1 && r.split(other) == nil && len(r.fields) == len(r.columns) {
			return errFormat("wrong delimiter: the fields seem to be separated by %q, not by %q", other, r.delimiter).
				WithHint("Use the option DELIMITER %s.", map[byte]string{',': "','", ';': "';'", '\t': `E'\t'`, '|': "'|'"}[other])
		}
	}
	return r.split(r.delimiter)
}
