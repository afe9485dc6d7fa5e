// Package script reads a MySQL script as the mysql client and server would, and yields its
// statements as tokens. It knows DELIMITER, conditional comments and the modes that change quoting.
package script

import (
	"encoding/hex"
	"strings"
)

// Kind is a class of tokens.
type Kind uint8

// The kinds.
const (
	Word   Kind = iota + 1 // a keyword or a bare name
	Name                   // a quoted name
	String                 // in whatever encoding the script has, or binary
	Bits                   // the bytes of a hexadecimal or binary literal
	Number
	Symbol
)

// Token is a token without its quotes and escapes.
type Token struct {
	Text string
	Line int
	Kind Kind
	// Joined is set if no space or comment comes before the token.
	Joined bool
}

// Is reports whether t is one of the keywords or symbols.
func (t Token) Is(words ...string) bool {
	for _, w := range words {
		if (t.Kind == Word || t.Kind == Symbol) && strings.EqualFold(t.Text, w) {
			return true
		}
	}
	return false
}

// Tokens is a statement or a part of one.
type Tokens []Token

// At returns a token, or the zero Token past either end.
func (ts Tokens) At(i int) Token {
	if i < 0 || i >= len(ts) {
		return Token{}
	}
	return ts[i]
}

// From returns the tokens from i on, if there are any.
func (ts Tokens) From(i int) Tokens { return ts[min(i, len(ts)):] }

// Accept removes the words from the start of ts, if they are all there.
func (ts *Tokens) Accept(words ...string) bool {
	for i, w := range words {
		if !ts.At(i).Is(w) {
			return false
		}
	}
	*ts = (*ts)[len(words):]
	return true
}

// Find returns the place of the first of the words outside parentheses, or len(ts).
func (ts Tokens) Find(words ...string) int {
	depth := 0
	for i, t := range ts {
		switch {
		case depth == 0 && t.Is(words...):
			return i
		case t.Is("("):
			depth++
		case t.Is(")"):
			depth--
		}
	}
	return len(ts)
}

// depth counts the parentheses that are open at the end of ts.
func (ts Tokens) depth() (open int) {
	for _, t := range ts {
		if t.Is("(") {
			open++
		} else if t.Is(")") {
			open--
		}
	}
	return open
}

// Group returns what is within the parentheses that ts starts with, and what follows them.
func (ts Tokens) Group() (inside, rest Tokens, ok bool) {
	if ts.Accept("(") {
		if end := ts.Find(")"); end < len(ts) {
			return ts[:end], ts[end+1:], true
		}
	}
	return nil, nil, false
}

// Split cuts ts at the commas outside parentheses. A comma at the end leaves an empty part.
func (ts Tokens) Split() (parts []Tokens) {
	for more := len(ts) > 0; more; {
		end := ts.Find(",")
		parts, ts, more = append(parts, ts[:end]), ts.From(end+1), end < len(ts)
	}
	return parts
}

// SQL spells the tokens for a parser in MySQL's default mode.
func (ts Tokens) SQL() string {
	var out strings.Builder
	for _, t := range ts {
		if !t.Joined && out.Len() > 0 {
			out.WriteByte(' ')
		}
		switch t.Kind {
		case Name:
			out.WriteString("`" + strings.ReplaceAll(t.Text, "`", "``") + "`")
		case String:
			out.WriteString("'" + escape.Replace(t.Text) + "'")
		case Bits:
			out.WriteString("x'" + hex.EncodeToString([]byte(t.Text)) + "'")
		default:
			out.WriteString(t.Text)
		}
	}
	return out.String()
}

var escape = strings.NewReplacer(`\`, `\\`, `'`, `''`)
