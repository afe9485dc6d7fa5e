// Package parse turns SQL text into the trees of package ast, using PostgreSQL's own grammar.
//
// A text goes through four steps. It is scanned into tokens. The tokens are checked for depth,
// because the grammar's C code would overflow its stack. mdcc's additions are overwritten with
// plain SQL of the same length, so that no position moves. Then it is parsed, and the grammar's
// tree is converted to ours; any construct or clause that ours cannot carry is refused with 0A000.
//
// The converter has a part for each family of statements (queries, sessions, roles and the schema), each of which uses
// only those before it, and all of which use the one for names. A new statement is a case in one of them.
// Block parses the body of DO, which is in PL/pgSQL.
//
// Every error is a *sqlerr.Error.
package parse

import (
	"strings"
	"sync"
	"unicode/utf8"

	"mdcc/internal/limits"
	"mdcc/internal/textfile"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// Statement is one statement of a text. The positions in AST count from the start of the whole text.
type Statement struct {
	AST  ast.Stmt
	Text string
	// Shape is the text without its constants, and so without any password. A long one is cut short.
	Shape string
	// Secret says that the text may hold a password, so that only its Shape may be kept or shown.
	Secret bool
}

// large is held while a text of limits.LargeQueryBytes or more is parsed.
var large sync.Mutex

// SQL parses a text of any number of statements.
func SQL(text string) ([]Statement, error) { return statements(text, context{}) }

// One parses a text of exactly one statement.
func One(text string) (ast.Stmt, error) { return one("", text) }

// Expr parses a lone expression.
func Expr(text string) (ast.Expr, error) {
	// After WHERE the grammar takes one expression and no alias.
	stmt, err := one("DELETE FROM t WHERE ", text)
	if err != nil {
		return nil, err
	}
	d := stmt.(*ast.Delete)
	if d.Returning != nil {
		return nil, sqlerr.New(sqlerr.SyntaxError, `syntax error at or near "RETURNING"`)
	}
	return d.Where, nil
}

// TypeName parses the name of a type, such as "numeric(10,2)[]".
func TypeName(text string) (ast.TypeName, error) {
	stmt, err := one("CREATE DOMAIN d AS ", text)
	if err != nil {
		return ast.TypeName{}, err
	}
	d := stmt.(*ast.CreateDomain)
	if d.NotNull || d.Default != nil || d.Collation != nil || d.Checks != nil {
		return ast.TypeName{}, sqlerr.New(sqlerr.SyntaxError, `invalid type name "%s"`, text)
	}
	return d.Type, nil
}

// one parses prefix+text as a single statement, with positions that count from the start of text.
func one(prefix, text string) (ast.Stmt, error) {
	list, err := statements(prefix+text, context{origin: len(prefix)})
	if err != nil {
		return nil, err
	}
	if len(list) != 1 {
		return nil, sqlerr.New(sqlerr.SyntaxError, "expected one statement, found %d", len(list))
	}
	return list[0].AST, nil
}

// A context is what surrounds a text.
type context struct {
	origin  int  // how many bytes at its start the user did not write
	inBlock bool // it is a statement in a block of PL/pgSQL
}

func statements(text string, in context) ([]Statement, error) {
	if err := checkText(text); err != nil {
		return nil, err
	}
	if len(text) >= limits.LargeQueryBytes {
		large.Lock()
		defer large.Unlock()
	}
	text = textfile.BlankMark(text)
	s := &source{text: text}
	report, lifted := &reporter{source: s, origin: in.origin}, &additions{source: s}
	if err := scanWithinDepth(s, report); err != nil {
		return nil, err
	}
	lifted.lift()
	disguised := s.disguiseLaterWords()
	tree, err := runGrammar(s.plainText())
	if err != nil {
		return nil, report.grammarError(err)
	}
	if len(disguised) > 0 {
		restoreNames(tree.ProtoReflect(), disguised)
	}
	c := newConverter(s, lifted, report, in.inBlock)
	list := make([]Statement, len(tree.Stmts))
	for i, raw := range tree.Stmts {
		end := len(text)
		if raw.StmtLen > 0 {
			end = int(raw.StmtLocation + raw.StmtLen)
		}
		first := s.firstToken(raw)
		stmt := c.topLevel(raw, first)
		list[i] = Statement{stmt, strings.TrimSpace(text[raw.StmtLocation:end]), s.shape(first, int32(end)), isSecret(stmt)}
		if report.err != nil {
			return nil, report.err
		}
	}
	return list, nil
}

// scanWithinDepth finds the tokens, and checks that the grammar can be given them.
func scanWithinDepth(s *source, r *reporter) error {
	if err := s.scan(); err != nil {
		return r.grammarError(err)
	}
	if at, deep := tooDeep(s.tokens); deep {
		return sqlerr.New(sqlerr.StatementTooComplex, "statement is nested too deeply").
			WithDetail("The limit is %d levels, and each operator, JOIN or UNION in a chain is one.", limits.SyntaxDepth).
			At(r.pos(at).Position())
	}
	return nil
}

func checkText(text string) error {
	if len(text) > limits.QueryBytes {
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "query of %d bytes is longer than the limit of %d", len(text), limits.QueryBytes).
			WithHint("Send bulk data with COPY or as parameters.")
	}
	if utf8.ValidString(text) && strings.IndexByte(text, 0) < 0 {
		return nil
	}
	for i, r := range text {
		if r == 0 || r == utf8.RuneError && !strings.HasPrefix(text[i:], string(utf8.RuneError)) {
			return sqlerr.New(sqlerr.CharacterNotInRepertoire, `invalid byte sequence for encoding "UTF8": 0x%02x`, text[i])
		}
	}
	return nil
}
