package parse

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
)

// unsupportedSteps are the words with which the statements of PL/pgSQL start that our tree cannot carry.
// They are refused before the grammar runs. Its C code for them wants a catalog, of which the library has only a mock,
// and a fault there would end the process.
var unsupportedSteps = []string{
	"ASSERT", "CALL", "CASE", "CLOSE", "CONTINUE", "EXCEPTION", "EXECUTE", "EXIT", "FETCH", "FOR", "FOREACH",
	"GET", "IF", "LOOP", "MOVE", "OPEN", "RAISE", "RETURN", "WHILE",
}

const blockHint = "A DO block may have SQL statements, PERFORM, NULL and further blocks."

var errVariables = sqlerr.Unsupported("a variable of PL/pgSQL").WithHint(blockHint)

// An extent is the offsets in a body of a statement, and of the semicolon after it.
type extent struct{ start, end int }

// outline goes through a body of PL/pgSQL before the grammar does. It bounds the depth of the blocks, refuses what is
// not supported, and returns the extent of each statement but NULL and the blocks. Whether the body is well formed
// is left to the grammar.
func (s *source) outline() (extents []extent, err error) {
	depth := 0
	for i := 0; i < len(s.tokens); {
		word, position := strings.ToUpper(s.spelling(i)), int(s.tokens[i].start)+1
		switch {
		case word == "<<":
			i += 3 // with the label and >>
		case word == "BEGIN":
			depth++
			if depth > limits.BlockDepth {
				return nil, sqlerr.New(sqlerr.StatementTooComplex, "blocks are nested more than %d deep", limits.BlockDepth).At(position)
			}
			i++
		case word == "DECLARE":
			i++
			if next := s.kind(i); next != pg.Token_BEGIN_P && next != pg.Token_DECLARE && next != 0 {
				return nil, errVariables.At(position)
			}
		case word == "END":
			depth = max(depth-1, 0)
			i = s.afterSemicolon(i)
		case word == "NULL":
			i = s.afterSemicolon(i)
		case word == "#":
			return nil, sqlerr.Unsupported("an option of the PL/pgSQL compiler").At(position)
		case slices.Contains(unsupportedSteps, word):
			return nil, sqlerr.Unsupported("%s in PL/pgSQL", word).WithHint(blockHint).At(position)
		default:
			i = s.afterSemicolon(i)
			extents = append(extents, extent{position - 1, int(s.tokens[i-1].start)})
		}
	}
	return extents, nil
}

// afterSemicolon returns the index of the token after the next semicolon outside parentheses, which is where the grammar ends a statement.
func (s *source) afterSemicolon(i int) int {
	for depth := 0; i < len(s.tokens); i++ {
		switch kind := s.kind(i); {
		case kind == openParen:
			depth++
		case kind == closeParen && depth > 0:
			depth--
		case kind == semicolon && depth == 0:
			return i + 1
		}
	}
	return i
}
