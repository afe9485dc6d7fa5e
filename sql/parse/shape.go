package parse

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"mdcc/internal/limits"
	"mdcc/sql/ast"
)

// isSecret reports whether the text of a statement may hold a password.
func isSecret(stmt ast.Stmt) bool {
	switch stmt := stmt.(type) {
	case *ast.CreateRole:
		return stmt.Options.Password != nil
	case *ast.AlterRole:
		return stmt.Options.Password != nil
	case *ast.Do:
		return strings.Contains(strings.ToLower(stmt.Body), "password")
	}
	return false
}

// shape returns the statement from the first token to the byte offset end, on one line, without
// its comments and with ? for each constant.
func (s *source) shape(first int, end int32) string {
	var b strings.Builder
	for i := first; i < len(s.tokens) && s.tokens[i].start < end && s.kind(i) != semicolon; i++ {
		word := "?"
		switch s.kind(i) {
		case pg.Token_SCONST, pg.Token_USCONST, pg.Token_BCONST, pg.Token_XCONST, pg.Token_ICONST, pg.Token_FCONST:
		default:
			word = s.spelling(i)
		}
		if b.Len()+len(word) > limits.ShapeBytes {
			return b.String() + " ..."
		}
		if i > first && s.tokens[i].start > s.tokens[i-1].end {
			b.WriteByte(' ')
		}
		b.WriteString(word)
	}
	return b.String()
}
