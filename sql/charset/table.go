package charset

import (
	"bufio"
	"cmp"
	"compress/gzip"
	"embed"
	"errors"
	"fmt"
	"io"
	"slices"
)

// tables has a file for each encoding, which `go test -run AgainstPostgres -record` writes. A line is a
// run: its first code and its first code point in hex, its length, and the directions that it holds for.
//
//go:embed tables
var tables embed.FS

const lineFormat = "%x %x %d %c\n"

// The directions.
const (
	bothWays   = '='
	decodeOnly = '>'
	encodeOnly = '<'
)

// A table has the characters of an encoding, apart from ASCII.
type table struct{ decode, encode runs }

// A run maps consecutive numbers to consecutive numbers.
type run struct{ from, to, length uint32 }

// runs are sorted, and do not overlap.
type runs []run

func (rs runs) find(n uint32) (uint32, bool) {
	i, found := slices.BinarySearchFunc(rs, n, func(r run, n uint32) int { return cmp.Compare(r.from, n) })
	if !found {
		i--
	}
	if i < 0 || n-rs[i].from >= rs[i].length {
		return 0, false
	}
	return rs[i].to + n - rs[i].from, true
}

// readTable panics if the file is damaged, since it is part of the program.
func readTable(name string) *table {
	t, err := parseTable("tables/" + name + ".gz")
	if err != nil {
		panic(fmt.Errorf("the table of %s: %w", name, err))
	}
	for _, rs := range []runs{t.decode, t.encode} {
		slices.SortFunc(rs, func(a, b run) int { return cmp.Compare(a.from, b.from) })
	}
	return t
}

func parseTable(path string) (*table, error) {
	file, err := tables.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	unzipped, err := gzip.NewReader(file)
	if err != nil {
		return nil, err
	}
	t, text := &table{}, bufio.NewReader(unzipped)
	for {
		if _, err := text.Peek(1); errors.Is(err, io.EOF) {
			return t, nil
		}
		var r run
		var direction rune
		if _, err := fmt.Fscanf(text, lineFormat, &r.from, &r.to, &r.length, &direction); err != nil {
			return nil, err
		}
		if direction != encodeOnly {
			t.decode = append(t.decode, r)
		}
		if direction != decodeOnly {
			t.encode = append(t.encode, run{r.to, r.from, r.length})
		}
	}
}

// A character's code is its bytes as one number. GB18030's characters of four bytes are instead
// counted from fourBytes on, so that its long runs are not cut wherever a byte wraps round.
const fourBytes = 1 << 24

func codeOf(character []byte) (code uint32) {
	if c := character; len(c) == 4 {
		return fourBytes + ((uint32(c[0]-0x81)*10+uint32(c[1]-'0'))*126+uint32(c[2]-0x81))*10 + uint32(c[3]-'0')
	}
	for _, b := range character {
		code = code<<8 | uint32(b)
	}
	return code
}

func appendCode(out []byte, code uint32) []byte {
	switch {
	case code >= fourBytes:
		n := code - fourBytes
		return append(out, byte(n/12600+0x81), byte(n/1260%10+'0'), byte(n/10%126+0x81), byte(n%10+'0'))
	case code >= 1<<16:
		return append(out, byte(code>>16), byte(code>>8), byte(code))
	case code >= 1<<8:
		return append(out, byte(code>>8), byte(code))
	}
	return append(out, byte(code))
}
