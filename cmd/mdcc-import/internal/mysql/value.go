package mysql

import (
	"encoding/hex"
	"errors"
	"fmt"
	"math/big"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"mdcc/cmd/mdcc-import/internal/script"
)

// A valueTranslator turns the values of rows and defaults into what MySQL would store for them.
type valueTranslator struct {
	session *session
	output  *output
	report  *reporter
}

const null = "NULL"

// These errors say what can be done about a value that its column cannot take as it is.
var (
	errTooNarrow = errors.New("the column's wider type is needed")
	// errEmptyValue is for MySQL's ways to say that there is none, such as the date 0000-00-00. NULL loses nothing of those.
	errEmptyValue  = errors.New("it stands for no value, and becomes NULL")
	errNoSuchValue = errors.New("the type has no such value")
)

// A damaged error comes with the nearest value that the column can hold, and says what that lacks.
type damaged string

func (d damaged) Error() string { return string(d) }

// translate returns the SQL of a value for a column. Literals, which are nearly all of a dump, need no parser.
func (vt *valueTranslator) translate(col *column, ts script.Tokens, decoded bool) (string, error) {
	if inside, rest, ok := ts.Group(); ok && len(rest) == 0 {
		ts = inside
	}
	t := ts.At(len(ts) - 1)
	switch {
	case len(ts) == 1 && t.Is(null, "DEFAULT"):
		return strings.ToUpper(t.Text), nil
	case len(ts) == 1 && t.Is("TRUE"):
		t.Kind, t.Text = script.Number, "1"
	case len(ts) == 1 && t.Is("FALSE"):
		t.Kind, t.Text = script.Number, "0"
	case len(ts) == 2 && t.Kind == script.Number && ts[0].Is("-", "+"):
		t.Text = ts[0].Text + t.Text
	case len(ts) == 1 && t.Kind == script.Number:
	case t.Kind != script.String && t.Kind != script.Bits, len(ts) > 2, len(ts) == 2 && !isIntroducer(ts[0]):
		return vt.computed(col, ts, decoded)
	case col.kind.numeric() && (col.bits || t.Kind == script.Bits && len(ts) == 1):
		if len(t.Text) > 8 {
			return "", errors.New("it has more than 64 bits")
		}
		t.Kind, t.Text = script.Number, new(big.Int).SetBytes([]byte(t.Text)).String()
	case col.kind != binary && (!decoded || t.Kind == script.Bits):
		var err error
		t.Text, err = vt.decodeValue(col, ts)
		if err != nil {
			return "", err
		}
	}
	return vt.literal(col, t)
}

// decodeValue reads a string in the encoding that it names. Plain bytes are in the column's own.
func (vt *valueTranslator) decodeValue(col *column, ts script.Tokens) (string, error) {
	t, own := ts[len(ts)-1], charset("")
	if len(ts) == 2 {
		own, _ = introduced(ts[0])
	}
	switch raw := own == "binary" || own == "" && (t.Kind == script.Bits || vt.session.charset == "binary"); {
	case raw && col.kind == uuid && len(t.Text) == 16:
		return hex.EncodeToString([]byte(t.Text)), nil
	case raw:
		return col.collation.charset.decode(t.Text)
	case own != "":
		return own.decode(t.Text)
	}
	return vt.session.decode(t)
}

// computed has the trial database work out an expression, so that its result is stored as that literal would be.
func (vt *valueTranslator) computed(col *column, ts script.Tokens, decoded bool) (string, error) {
	ts = slices.Clone(ts)
	if !decoded {
		if err := vt.session.decodeAll(ts); err != nil {
			return "", err
		}
	}
	statement, err := parse[*ast.DoStmt](vt.session, "DO ", ts, "")
	if err != nil || len(statement.Exprs) != 1 {
		return "", errSyntax
	}
	e := &expression{table: &table{}, output: vt.output}
	v := e.value(statement.Exprs[0])
	if e.err != nil {
		return "", e.err
	} else if e.varies {
		return v.storedIn(col)
	}
	result, err := vt.output.ask(v.sql)
	t := script.Token{Kind: script.Number, Text: string(result)}
	switch {
	case err != nil || result == nil:
		return null, err
	case v.class == textual:
		t.Kind = script.String
	case v.class == approximate && !strings.Contains(t.Text, "e"):
		t.Text += "e0"
	case v.class == exact:
		t.Text = rounded(t.Text, max(v.scale, col.scale))
	}
	return vt.literal(col, t)
}

// storedIn returns a value that is not known until it is stored, if the column will take it as MySQL's does.
func (v value) storedIn(col *column) (string, error) {
	switch {
	case v.class == moment && col.kind == date:
		return "CAST(" + v.sql + " AS date)", nil
	case v.class == moment && (col.kind == datetime || col.kind == instant), v.class == timeOfDay && col.kind == clock,
		v.class == textual && col.kind == text, v.class.numeric() && col.kind.numeric() && col.kind != boolean:
		return v.sql, nil
	case v.class == textual && col.kind == uuid:
		return "CAST(" + v.sql + " AS uuid)", nil
	}
	return "", errors.New("the conversion of its result to the column's type has no translation")
}

// literal returns what MySQL would store, in strict mode. What it would refuse there is an error.
func (vt *valueTranslator) literal(col *column, t script.Token) (s string, err error) {
	s = t.Text
	switch {
	case col.kind.numeric():
		return col.number(t)
	case col.kind == enum:
		return col.label(t)
	case col.kind == set:
		return col.members(t)
	case col.kind == date, col.kind == datetime, col.kind == instant:
		return col.moment(t, vt.session.zone)
	case col.kind == clock:
		return col.duration(s)
	case t.Kind == script.Number:
		s, err = numberAsText(s)
		if err != nil {
			return "", err
		}
	}
	switch col.kind {
	case binary:
		return col.bytes(s)
	case text:
		return col.text(s)
	case address:
		return col.address(s)
	}
	if strings.Contains(s, "\x00") {
		return "", errors.New("it has a zero byte")
	} else if col.kind == json && repeatsKey(s) {
		return quote(s), damaged("an object has a key twice, and only the last of its values is kept")
	}
	return quote(s), nil
}

func (col *column) bytes(s string) (string, error) {
	if len(s) > col.length {
		return "", fmt.Errorf("it is longer than %d bytes", col.length)
	} else if col.fixed {
		s += strings.Repeat("\x00", col.length-len(s))
	}
	return `'\x` + hex.EncodeToString([]byte(s)) + "'", nil
}

func (col *column) text(s string) (string, error) {
	if col.fixed {
		s = strings.TrimRight(s, " ")
	}
	length, cs := utf8.RuneCountInString(s), col.collation.charset
	if col.long && cs.isUTF8() {
		length = len(s)
	}
	if excess := length - col.length; excess > len(s)-len(strings.TrimRight(s, " ")) {
		return "", fmt.Errorf("it is longer than %d", col.length)
	} else if excess > 0 {
		s = s[:len(s)-excess]
	}
	if i := strings.IndexFunc(s, cs.lacks); i >= 0 {
		return "", fmt.Errorf("%s has no character %.1q", cs, s[i:])
	} else if strings.Contains(s, "\x00") {
		return quote(s), damaged("a zero byte is left out, since text cannot hold one")
	}
	return quote(s), nil
}

func (col *column) address(s string) (string, error) {
	a, err := netip.ParseAddr(s)
	if err != nil || a.Zone() != "" || a.Is6() != (col.length == 16) {
		return "", fmt.Errorf("%.40q is not an address that it can hold", s)
	}
	return quote(a.String()), nil
}

// findLabel returns the place of a label, as the column's collation matches it, or -1.
func (col *column) findLabel(s string) int {
	s = strings.TrimRight(s, " ")
	if i := slices.Index(col.labels, s); i >= 0 {
		return i
	}
	k := col.collation.keying()
	return slices.IndexFunc(col.labels, func(label string) bool { return k.text(label) == k.text(s) })
}

// label translates a literal for an ENUM column. A number is the position of a label, and so is a string of digits that is not
// itself a label.
func (col *column) label(t script.Token) (string, error) {
	i := col.findLabel(t.Text)
	if i < 0 || t.Kind == script.Number {
		place, err := strconv.Atoi(t.Text)
		if t.Text == "" || err == nil && place == 0 {
			return "", errEmptyValue
		} else if err != nil || place < 0 || place > len(col.labels) {
			return "", errNoSuchValue
		}
		i = place - 1
	}
	return quote(col.labels[i]), nil
}

// members lists a set's members once each, in the column's order. A number has a bit for each.
func (col *column) members(t script.Token) (string, error) {
	var bits uint64
	known := t.Kind != script.Number
	for name := range strings.SplitSeq(t.Text, ",") {
		if i := col.findLabel(name); i >= 0 {
			bits |= 1 << i
		} else if t.Text != "" {
			known = false
		}
	}
	if !known {
		var err error
		bits, err = strconv.ParseUint(t.Text, 10, 64)
		if err != nil || bits>>len(col.labels) != 0 {
			return "", fmt.Errorf("%.40q is not a set of its members", t.Text)
		}
	}
	var members []string
	for i, label := range col.labels {
		if bits>>i&1 == 1 {
			members = append(members, label)
		}
	}
	return quote(strings.Join(members, ",")), nil
}

func (vt *valueTranslator) setDefault(t *table, col *column) {
	if col.kind == enum && col.notNull && col.defaultValue == nil {
		col.defaultSQL = quote(col.labels[0]) // as MySQL has it, even in strict mode
	}
	if col.defaultValue == nil || col.kind == omitted {
		return
	}
	sql, err := vt.translate(col, col.defaultValue, true)
	switch {
	case errors.Is(err, errTooNarrow):
		col.columnType = *col.wider
		vt.setDefault(t, col)
	case errors.Is(err, errEmptyValue):
		col.notNull = false
		vt.report.note(col.line, "the default of %s.%s, %s, becomes NULL", t.name, col.name, excerpt(col.defaultValue))
	case err != nil:
		vt.report.lose(col.line, "the default of %s.%s: %v", t.name, col.name, err)
	case sql != null:
		col.defaultSQL = sql
	}
}
