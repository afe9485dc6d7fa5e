package planner

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"mdcc/catalog"
	"mdcc/internal/limits"
	"mdcc/planner/internal/explain"
	"mdcc/planner/internal/plpgsql"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/parse"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// A Finding is what Check says of one statement.
type Finding struct {
	// Line is where the statement starts, from 1.
	Line int
	Text string
	// Err is why the statement is not valid. Otherwise Report is its EXPLAIN, without predictions.
	Err     error
	Bounded bool
	Report  []string
}

// Check applies the schema changes of one script, and judges the queries and changes of another without running
// them. It skips other statements, except that it follows SET search_path within a script, and enters the blocks of DO.
// The planner's
// database must be an empty one that is thrown away afterwards. An error is a fault of the schema, or of
// the syntax of the queries, and says which.
func (p *Planner) Check(ctx context.Context, schema, queries string) ([]Finding, error) {
	err := p.eachStatement(ctx, schema, func(s *Session, stmt ast.Stmt, _ string, _ int) error {
		if _, isDDL := stmt.(ast.DDL); !isDDL {
			return nil
		}
		return s.apply(ctx, stmt)
	})
	if err != nil {
		return nil, fmt.Errorf("schema, %w", err)
	}
	var findings []Finding
	err = p.eachStatement(ctx, queries, func(s *Session, stmt ast.Stmt, text string, line int) error {
		if v, judged := s.judge(stmt); judged {
			v.Line, v.Text = line, strings.TrimSpace(text)
			findings = append(findings, v)
		}
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("queries, %w", err)
	}
	return findings, nil
}

func (p *Planner) eachStatement(ctx context.Context, script string, visit visitor) error {
	script = withoutMetaCommands(script)
	statements, err := parse.SQL(script)
	if err != nil {
		before := script[:min(max(sqlerr.From(err).Position-1, 0), len(script))]
		return lineError{1 + strings.Count(before, "\n"), err}
	}
	s := p.NewSession(&builtin.Env{Context: ctx})
	s.User, s.Database, s.SearchPath = catalog.DefaultName, catalog.DefaultName, []string{"$user", "public"}
	line := 1
	for _, stmt := range statements {
		start := strings.Index(script, stmt.Text)
		line += strings.Count(script[:start], "\n")
		script = script[start+len(stmt.Text):]
		if err := (checker{s, visit, line, 0}).statement(stmt.AST, stmt.Text); err != nil {
			return err
		}
		line += strings.Count(stmt.Text, "\n")
	}
	return nil
}

// A checker visits a statement that starts at some line of a script, or each statement in it if it is DO.
type checker struct {
	session *Session
	visit   visitor
	line    int
	depth   int // how many blocks it is in
}

type visitor func(s *Session, stmt ast.Stmt, text string, line int) error

func (c checker) statement(stmt ast.Stmt, text string) error {
	line := c.line + leadingLines(text)
	switch stmt := stmt.(type) {
	case *ast.Set:
		if stmt.Name == "search_path" && stmt.Values != nil {
			c.session.SearchPath = stmt.Values
		}
		return nil
	case *ast.Do:
		if c.depth == limits.NestedStatements {
			return lineError{line, errTooNested}
		}
		// A body with escapes is not found in the text, and then counts from the line of its DO.
		inner := checker{c.session, c.visit, line, c.depth + 1}
		if before, _, found := strings.Cut(text, stmt.Body); found {
			inner.line = c.line + strings.Count(before, "\n")
		}
		return atLine(line, plpgsql.Do(inner, stmt))
	}
	return atLine(line, c.visit(c.session, stmt, text, line))
}

// Exec implements plpgsql.Engine, for a body that starts at the checker's line.
func (c checker) Exec(a *ast.RunSQL) (returnsRows bool, err error) {
	c.line += a.Line - 1
	return hasResult(a.Stmt), c.statement(a.Stmt, a.Text)
}

// hasResult reports whether a query or a change returns rows.
func hasResult(stmt ast.Stmt) bool {
	switch stmt := stmt.(type) {
	case *ast.Query:
		return true
	case *ast.Insert:
		return stmt.Returning != nil
	case *ast.Update:
		return stmt.Returning != nil
	case *ast.Delete:
		return stmt.Returning != nil
	}
	return false
}

// A lineError is an error at a line of a script.
type lineError struct {
	line int
	err  error
}

func (e lineError) Error() string { return fmt.Sprintf("line %d: %v", e.line, e.err) }
func (e lineError) Unwrap() error { return e.err }

// atLine gives an error a line, unless it has that of a statement further in.
func atLine(line int, err error) error {
	if _, placed := errors.AsType[lineError](err); placed || err == nil {
		return err
	}
	return lineError{line, err}
}

// withoutMetaCommands blanks the two commands of psql's that pg_dump puts around a schema.
func withoutMetaCommands(script string) string {
	lines := strings.Split(script, "\n")
	for i, line := range lines {
		if strings.HasPrefix(line, `\restrict `) || strings.HasPrefix(line, `\unrestrict `) {
			lines[i] = ""
		}
	}
	return strings.Join(lines, "\n")
}

// leadingLines counts the blank lines and comment lines at the start of a statement's text.
func leadingLines(text string) (n int) {
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		if line != "" && !strings.HasPrefix(line, "--") {
			break
		}
		n++
	}
	return n
}

func (s *Session) apply(ctx context.Context, stmt ast.Stmt) error {
	return s.planner.db.Run(ctx, func(tx *txn.Txn) error {
		st, err := s.Prepare(tx, "", stmt, nil)
		if err == nil {
			_, err = s.Execute(ctx, tx, st, nil)
		}
		return err
	})
}

func (s *Session) judge(stmt ast.Stmt) (v Finding, judged bool) {
	var declared []ast.TypeName
	switch inner := stmt.(type) {
	case *ast.Prepare:
		stmt, declared = inner.Stmt, inner.Types
	case *ast.Declare:
		stmt = inner.Query
	case *ast.Query, *ast.Insert, *ast.Update, *ast.Delete:
	default:
		return v, false
	}
	tx := s.planner.db.Begin(txn.RepeatableRead)
	defer tx.Rollback()
	paramTypes := make([]catalog.OID, len(declared))
	for i, name := range declared {
		t, err := s.Type(tx, name)
		if err != nil {
			return Finding{Err: err}, true
		}
		paramTypes[i] = t.OID
	}
	st, err := s.Prepare(tx, "", stmt, paramTypes)
	if err != nil {
		return Finding{Err: err}, true
	}
	e := explain.New(st.plan, s.scope.Catalog)
	v.Bounded, v.Report = st.plan.Proven.Bounded(), append(append(e.Tree(), "Bounds: "+st.Bounds()), s.unbounded(e, st)...)
	return v, true
}
