package parse

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"
	"google.golang.org/protobuf/encoding/protowire"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
)

// The scanner names one-character tokens by their codes.
const (
	openParen    = pg.Token('(')
	closeParen   = pg.Token(')')
	openBracket  = pg.Token('[')
	closeBracket = pg.Token(']')
	comma        = pg.Token(',')
	dot          = pg.Token('.')
	semicolon    = pg.Token(';')
	star         = pg.Token('*')
)

type token struct {
	start, end int32
	kind       pg.Token
	keyword    pg.KeywordKind // as PostgreSQL 15 has it
	// restricts marks a later keyword that the grammar does not take as every name.
	restricts bool
}

// source is a text and its tokens, less the comments.
type source struct {
	text   string
	tokens []token
	// plain is the text with mdcc's additions overwritten, or nil if it has none.
	plain []byte
}

// Field numbers in the scanner's result.
const (
	resultTokensField = 2
	startField        = 1
	endField          = 2
	kindField         = 4
	keywordField      = 5
)

// scan fills s.tokens. It reads the scanner's result in place, since the generated decoder would
// spend a hundred bytes on every token before they could be counted.
func (s *source) scan() error {
	if len(s.text) > limits.QueryTokens && countWordsAndSigns(s.text) > limits.QueryTokens {
		return errTooManyTokens()
	}
	result, err := runScanner(s.text)
	if err != nil {
		return err
	}
	for len(result) > 0 {
		field, _, head := protowire.ConsumeTag(result)
		_, _, size := protowire.ConsumeField(result)
		if field == resultTokensField {
			body, _ := protowire.ConsumeBytes(result[head:])
			if t := decodeToken(body); t.kind != pg.Token_SQL_COMMENT && t.kind != pg.Token_C_COMMENT {
				s.tokens = append(s.tokens, t)
			}
		}
		if len(s.tokens) > limits.QueryTokens {
			return errTooManyTokens()
		}
		result = result[size:]
	}
	return nil
}

func errTooManyTokens() error {
	return sqlerr.New(sqlerr.ProgramLimitExceeded, "query has more than %d words and signs", limits.QueryTokens).
		WithHint("Send bulk data with COPY or as parameters.")
}

func decodeToken(b []byte) token {
	var t token
	for len(b) > 0 {
		field, _, head := protowire.ConsumeTag(b)
		v, size := protowire.ConsumeVarint(b[head:])
		b = b[head+size:]
		switch field {
		case startField:
			t.start = int32(v)
		case endField:
			t.end = int32(v)
		case kindField:
			t.kind = pg.Token(v)
		case keywordField:
			t.keyword = pg.KeywordKind(v)
		}
	}
	if isLaterKeyword(t.kind) {
		t.keyword, t.restricts = pg.KeywordKind_NO_KEYWORD, t.keyword > pg.KeywordKind_UNRESERVED_KEYWORD
	}
	return t
}

// kind returns the kind of the i-th token, or zero if there is none.
func (s *source) kind(i int) pg.Token {
	if i < 0 || i >= len(s.tokens) {
		return 0
	}
	return s.tokens[i].kind
}

func (s *source) spelling(i int) string { return s.text[s.tokens[i].start:s.tokens[i].end] }

// isWord reports whether the i-th token is the unquoted identifier word.
func (s *source) isWord(i int, word string) bool {
	return s.kind(i) == pg.Token_IDENT && strings.EqualFold(s.spelling(i), word)
}

// tokenAt returns the index of the first token that ends after the byte offset.
func (s *source) tokenAt(offset int32) int {
	i, _ := slices.BinarySearchFunc(s.tokens, offset+1, func(t token, end int32) int { return cmp.Compare(t.end, end) })
	return i
}

// byteOffset returns where the character with the given index starts.
func (s *source) byteOffset(characters int) int32 {
	for i := range s.text {
		if characters == 0 {
			return int32(i)
		}
		characters--
	}
	return int32(len(s.text))
}

// overwrite replaces the tokens first to last with plain SQL, which fits in the first of them.
func (s *source) overwrite(first, last int, with string) {
	if s.plain == nil {
		s.plain = []byte(s.text)
	}
	for _, t := range s.tokens[first : last+1] {
		copy(s.plain[t.start:], strings.Repeat(" ", int(t.end-t.start)))
	}
	copy(s.plain[s.tokens[first].start:], with)
}

// plainText returns the text as the grammar gets it.
func (s *source) plainText() string {
	if s.plain == nil {
		return s.text
	}
	return string(s.plain)
}

func (s *source) overwritten(i int) bool {
	return s.plain != nil && i < len(s.tokens) && string(s.plain[s.tokens[i].start:s.tokens[i].end]) != s.spelling(i)
}
