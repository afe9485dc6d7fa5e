package types

import (
	"strings"
	"unicode/utf8"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types/datetime"
)

// Settings is what the formats take from a session. The zero value is UTC with the defaults, and
// a nil *Settings means the same.
type Settings struct {
	Zone datetime.Zone
	// Now is the start of the transaction, which now() gives and 'today' refers to.
	Now datetime.Timestamp
	// DayFirst is set when DateStyle says DMY.
	DayFirst bool
	// RoundFloats is set when extra_float_digits is below 1. Floats then print with their type's
	// usual digits plus ExtraFloatDigits, in place of the shortest exact form.
	RoundFloats      bool
	ExtraFloatDigits int
	IntervalStyle    datetime.IntervalStyle
	// Names serves the reg* types. Without it they read and print numbers only.
	Names Names
	// Watch, if set, can end the reading of a large value early.
	Watch interface{ Err() error }
}

// Err returns why reading must stop, or nil.
func (s *Settings) Err() error {
	if s == nil || s.Watch == nil {
		return nil
	}
	return s.Watch.Err()
}

// Names translates between the OIDs and names of the objects that a reg* type refers to.
type Names interface {
	// ObjectOID resolves a name as SQL spells it: perhaps quoted, perhaps qualified.
	ObjectOID(reg *Type, name string) (OID, error)
	// ObjectName returns such a name, or false if there is no such object.
	ObjectName(reg *Type, oid OID) (string, bool)
}

var defaultSettings Settings

func (s *Settings) orDefault() *Settings {
	if s == nil {
		return &defaultSettings
	}
	return s
}

// codec is the four formats of a family of types. None of them sees a NULL or a domain.
type codec struct {
	parse  func(t *Type, s *Settings, text string) (Value, error)
	format func(t *Type, s *Settings, buf []byte, v Value) []byte
	decode func(t *Type, s *Settings, data []byte) (Value, error)
	encode func(t *Type, s *Settings, buf []byte, v Value) []byte
}

// Parse reads the text format and applies t's modifier as an assignment does. The text must have
// passed CheckText, and the value may keep it. A domain's constraints are not checked.
func (t *Type) Parse(s *Settings, text string) (Value, error) {
	t = t.Underlying()
	v, err := t.codec.parse(t, s.orDefault(), text)
	if err != nil {
		return Null, err
	}
	return t.Fit(v, false)
}

// Decode is Parse for the binary format. It does not keep data.
func (t *Type) Decode(s *Settings, data []byte) (Value, error) {
	t = t.Underlying()
	v, err := t.codec.decode(t, s.orDefault(), data)
	if err != nil {
		return Null, err
	}
	return t.Fit(v, false)
}

// AppendText appends the text format of v, which is not NULL.
func (t *Type) AppendText(s *Settings, buf []byte, v Value) []byte {
	t = t.Underlying()
	return t.codec.format(t, s.orDefault(), buf, v)
}

// AppendBinary appends the binary format of v, which is not NULL.
func (t *Type) AppendBinary(s *Settings, buf []byte, v Value) []byte {
	t = t.Underlying()
	return t.codec.encode(t, s.orDefault(), buf, v)
}

// Format returns the text format of v, or "null" as messages spell it.
func (t *Type) Format(s *Settings, v Value) string {
	switch {
	case v.IsNull():
		return "null"
	case t.codec == &textCodec:
		return v.Str()
	}
	return string(t.AppendText(s, nil, v))
}

// CheckText returns an error unless text is UTF-8 without a zero byte.
func CheckText(text string) error {
	if utf8.ValidString(text) && strings.IndexByte(text, 0) < 0 {
		return nil
	}
	for {
		r, n := utf8.DecodeRuneInString(text)
		if r == 0 || r == utf8.RuneError && n == 1 {
			return sqlerr.New(sqlerr.CharacterNotInRepertoire, `invalid byte sequence for encoding "UTF8": 0x%02x`, text[0])
		}
		text = text[n:]
	}
}

// CheckLength returns an error if a value may not have that many bytes.
func CheckLength(bytes int) error {
	if bytes > limits.DatumBytes {
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "requested length too large").
			WithDetail("A value may have at most %d bytes.", limits.DatumBytes)
	}
	return nil
}

func errSyntax(t *Type, text string) *sqlerr.Error {
	return sqlerr.New(sqlerr.InvalidTextRepresentation, `invalid input syntax for type %s: "%s"`, t.WithMod(NoMod), text)
}

var errBinary = sqlerr.New(sqlerr.InvalidBinaryRepresentation, "incorrect binary data format")

// checkSize refuses binary data that is not of a size. As in PostgreSQL, too little and too much have different codes.
func checkSize(data []byte, size int) error {
	switch {
	case len(data) < size:
		return sqlerr.New(sqlerr.ProtocolViolation, "insufficient data left in message")
	case len(data) > size:
		return errBinary
	}
	return nil
}

const spaces = " \t\n\r\v\f"

func isSpace(c byte) bool { return c == ' ' || c >= '\t' && c <= '\r' }
