package pgwire_test

import (
	"strings"
	"testing"
)

// SJIS has the yen sign, and the second byte of 表, where ASCII has the backslash.
func TestCopyEscapesWhatBecomesABackslash(t *testing.T) {
	conn := connect(t, start(t, 1).URL("")+" client_encoding=SJIS")
	var out strings.Builder
	_, err := conn.CopyTo(t.Context(), &out, `COPY (SELECT U&'\00A5n\8868n') TO STDOUT`)
	check(t, err)
	equal(t, "the line", out.String(), "\\\\n\x95\\n\n")
}

func TestBinaryArraysAreConverted(t *testing.T) {
	conn := connect(t, start(t, 1).URL("")+" client_encoding=LATIN1")
	const array = "\x00\x00\x00\x01\x00\x00\x00\x01\x00\x00\x00\x19\x00\x00\x00\x03\x00\x00\x00\x01" + // three texts, with a NULL
		"\x00\x00\x00\x02\xe9t" + "\xff\xff\xff\xff" + "\x00\x00\x00\x01\xff"
	binary := []int16{1}
	ask := func(array string) (string, string) {
		result := conn.ExecParams(t.Context(), `SELECT $1::text[] WHERE $1 = ARRAY[U&'\00E9t', NULL, U&'\00FF']`, [][]byte{[]byte(array)}, nil, binary, binary).Read()
		if len(result.Rows) == 0 {
			return "", code(result.Err)
		}
		return string(result.Rows[0][0]), ""
	}
	got, _ := ask(array)
	equal(t, "the array", got, array)
	for length := 1; length < len(array); length++ {
		if _, code := ask(array[:length]); code != "22P03" && code != "08P01" {
			t.Errorf("its first %d bytes got %q", length, code)
		}
	}
}
