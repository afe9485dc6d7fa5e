package copydata

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"unicode/utf8"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

const endMarker = `\.`

var errLineTooLong = sqlerr.New(sqlerr.ProgramLimitExceeded, "a row of COPY data may have at most %d bytes", limits.CopyLineBytes).
	WithHint("Look for a quote that is never closed.")

// readLine reads a row's text into r.line. It goes on over line breaks that are quoted or escaped.
func (r *Reader) readLine() error {
	if r.done {
		return io.EOF
	}
	r.line = r.line[:0]
	r.number++
	for quoted := false; ; {
		part, end, err := r.readPart()
		if err != nil {
			return err
		}
		r.line = append(r.line, part...)
		if end == 0 && len(r.line) == 0 {
			return io.EOF
		}
		if r.csv {
			quoted = r.quotedAfter(part, quoted)
		}
		if end == 0 || !quoted && !r.escapesNext(part) {
			return cmp.Or(r.checkEnding(end), r.cutEndMarker())
		}
		r.line = append(r.line, end)
		if end == '\n' {
			r.number++
		}
	}
}

// readPart returns the text up to the next CR or LF, and which it was, or 0 at the end of the data.
func (r *Reader) readPart() (part []byte, end byte, err error) {
	r.raw = r.raw[:0]
	for end == 0 {
		if _, err := r.in.Peek(1); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, 0, err
		}
		window, _ := r.in.Peek(r.in.Buffered())
		taken := len(window)
		if i := bytes.IndexAny(window, "\r\n"); i >= 0 {
			window, end, taken = window[:i], window[i], i+1
		}
		r.raw = append(r.raw, window...)
		if len(r.line)+len(r.raw) > limits.CopyLineBytes {
			return nil, 0, errLineTooLong
		}
		_, _ = r.in.Discard(taken) // they are buffered
	}
	return r.raw, end, checkText(r.raw)
}

// checkText refuses a part of a line that is not UTF-8, and says what the file's encoding may be.
func checkText(part []byte) error {
	startsWide := len(part) >= 2 && (part[0] == 0 || part[1] == 0)
	if utf8.Valid(part) && !startsWide {
		return nil
	}
	return sqlerr.From(types.CheckText(string(part))).
		WithHint(`If the file is not in UTF-8, name its encoding with an option such as ENCODING 'WIN1252'. One in UTF-16 must be saved as UTF-8 ("CSV UTF-8" in a spreadsheet).`)
}

// quotedAfter reports whether a CSV line is inside quotes after part, given whether it was before.
func (r *Reader) quotedAfter(part []byte, quoted bool) bool {
	if r.escape == r.quote {
		return quoted != (bytes.Count(part, []byte{r.quote})%2 == 1)
	}
	for i := 0; i < len(part); i++ {
		if quoted && r.escapes(part[i:]) {
			i++
		} else if part[i] == r.quote {
			quoted = !quoted
		}
	}
	return quoted
}

// escapes reports whether quoted CSV text starts with an escaped character.
func (r *Reader) escapes(text []byte) bool {
	return len(text) > 1 && text[0] == r.escape && (text[1] == r.quote || text[1] == r.escape)
}

// escapesNext reports whether text ends in a backslash that applies to what follows.
func (r *Reader) escapesNext(text []byte) bool {
	return !r.csv && (len(text)-len(bytes.TrimRight(text, `\`)))%2 == 1
}

// checkEnding finishes reading the line break that starts with end. One that is unlike the first
// line's is more likely data that was not escaped.
func (r *Reader) checkEnding(end byte) error {
	if end == 0 {
		return nil
	}
	ending := "\n"
	if end == '\r' {
		next, err := r.in.Peek(1)
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		ending = "\r"
		if string(next) == "\n" {
			ending = "\r\n"
			_, _ = r.in.Discard(1)
		}
	}
	// psql ends the data with its own marker and LF, whatever the file's lines end in.
	r.ending = cmp.Or(r.ending, ending)
	if ending == r.ending || string(r.line) == endMarker {
		return nil
	}
	found := "newline"
	if end == '\r' && r.ending != "\r" {
		found = "carriage return"
	}
	hint := "All lines must end alike. Inside a field, %s."
	if r.csv {
		return errFormat("unquoted %s found in data", found).WithHint(hint, "a line break needs quotes around the field")
	}
	return errFormat("literal %s found in data", found).WithHint(hint, `write \n or \r`)
}

// cutEndMarker ends the data at \. on a line of its own, or in the text format at the end of one.
func (r *Reader) cutEndMarker() error {
	before, marked := bytes.CutSuffix(r.line, []byte(endMarker))
	switch {
	case marked && len(before) == 0:
		r.done = true
		return io.EOF
	case marked && !r.csv && !r.escapesNext(before):
		r.line, r.done = before, true
	}
	return nil
}
