package mysql

import (
	"cmp"
	"errors"

	"github.com/pingcap/tidb/pkg/parser"
	"github.com/pingcap/tidb/pkg/parser/ast"

	"mdcc/cmd/mdcc-import/internal/script"
	"mdcc/internal/limits"
)

// parse parses tokens set within other text, as a statement of type T.
func parse[T ast.StmtNode](s *session, before string, ts script.Tokens, after string) (statement T, err error) {
	defer func() {
		if recover() != nil { // the parser's stand-alone driver panics on some literals
			s.parser, err = parser.New(), errSyntax
		}
	}()
	if len(ts) > limits.ImportExpressionTokens {
		return statement, errors.New("it is too long")
	}
	s.parser.SetSQLMode(s.grammar())
	node, err := s.parser.ParseOneStmt(before+ts.SQL()+after, "", "")
	statement, ok := node.(T)
	if err != nil || !ok {
		return statement, errSyntax
	}
	return statement, nil
}

func (s *session) parseDefinition(ts script.Tokens) (*ast.CreateTableStmt, error) {
	def, err := parse[*ast.CreateTableStmt](s, "CREATE TABLE t (", ts, ")")
	if err == nil && len(def.Cols)+len(def.Constraints) != 1 {
		err = errSyntax
	}
	return def, err
}

// tableName takes a name, perhaps qualified, from the start of ts.
func (s *session) tableName(ts *script.Tokens) [2]string {
	database := ""
	if ts.At(1).Is(".") {
		database, *ts = ts.At(0).Text, ts.From(2)
	}
	name := ts.At(0).Text
	*ts = ts.From(1)
	return s.key(database, name)
}

func (s *session) key(database, name string) [2]string {
	database = cmp.Or(database, s.database)
	if database == s.firstDatabase {
		database = ""
	}
	return [2]string{database, name}
}
