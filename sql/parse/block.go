package parse

import (
	"encoding/json"
	"errors"
	"strings"

	"mdcc/internal/limits"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// Block parses a body of PL/pgSQL, with the SQL statements in it. The position of an error is in the body.
//
// The steps are those of a text of SQL, with PostgreSQL's grammar for PL/pgSQL. That gives each SQL statement
// as text, which is then parsed by itself.
func Block(body string) (*ast.Block, error) {
	tree, extents, err := runBlockGrammar(body)
	if err != nil {
		return nil, err
	}
	c := &blockConverter{body: body, extents: extents}
	return c.block(tree)
}

// runBlockGrammar returns the grammar's tree of a body, and where in it the statements are.
func runBlockGrammar(body string) (*stepNode, []extent, error) {
	if err := checkText(body); err != nil {
		return nil, nil, err
	}
	if len(body) >= limits.LargeQueryBytes {
		large.Lock()
		defer large.Unlock()
	}
	s := &source{text: body}
	report, lifted := &reporter{source: s}, &additions{source: s}
	if err := scanWithinDepth(s, report); err != nil {
		return nil, nil, err
	}
	extents, err := s.outline()
	if err != nil {
		return nil, nil, err
	}
	for _, e := range extents {
		lifted.liftStatement(s.tokenAt(int32(e.start)))
	}
	s.disguiseLaterWords()
	result, err := runPLpgSQLGrammar("DO '" + strings.ReplaceAll(s.plainText(), "'", "''") + "'")
	if err != nil {
		return nil, nil, report.blockGrammarError(err)
	}
	var functions []struct {
		Function struct {
			Root step `json:"action"`
		} `json:"PLpgSQL_function"`
	}
	if err := json.Unmarshal([]byte(result), &functions); err != nil || len(functions) != 1 {
		return nil, nil, sqlerr.Unsupported("this form of PL/pgSQL")
	}
	return functions[0].Function.Root[blockKind], extents, nil
}

// A step is a statement in the grammar's tree: one node, under the name of its kind.
type step map[string]*stepNode

// stepNode has the fields of all the kinds that are supported.
type stepNode struct {
	Line int `json:"lineno"`
	Body []step
	SQL  queryNode `json:"sqlstmt"`
	Expr queryNode // of PERFORM and DO
	Into bool
}

type queryNode struct {
	Node struct{ Query string } `json:"PLpgSQL_expr"`
}

const (
	kindPrefix = "PLpgSQL_stmt_"
	blockKind  = kindPrefix + "block"
)

// A blockConverter turns the grammar's tree of a body into ours.
//
// That tree has no offsets, and its texts are those that the grammar was given, without mdcc's additions.
// So the converter takes each statement from the body itself, going through the two in step.
type blockConverter struct {
	body    string
	extents []extent // of the statements that have not been met yet
}

func (c *blockConverter) block(n *stepNode) (*ast.Block, error) {
	block := &ast.Block{}
	for _, a := range n.Body {
		for kind, node := range a {
			converted, err := c.step(strings.TrimPrefix(kind, kindPrefix), node)
			if err != nil {
				return nil, err
			}
			if converted != nil {
				block.Body = append(block.Body, converted)
			}
		}
	}
	return block, nil
}

// step returns nil for the RETURN that the grammar adds at the end of the body.
func (c *blockConverter) step(kind string, n *stepNode) (ast.Step, error) {
	switch {
	case kind == "block":
		return c.block(n)
	case kind == "return" && n.Line == 0:
		return nil, nil
	case kind == "execsql" && !n.Into:
		start, text := c.take(len(n.SQL.Node.Query))
		return runSQL(&ast.RunSQL{Line: n.Line, Text: text}, start)
	case kind == "call": // which DO is too
		start, text := c.take(len(n.Expr.Node.Query))
		return runSQL(&ast.RunSQL{Line: n.Line, Text: text}, start)
	case kind == "perform":
		// The grammar has put SELECT in place of PERFORM, which is one letter longer.
		start, text := c.take(len(n.Expr.Node.Query))
		return runSQL(&ast.RunSQL{Line: n.Line, Text: "SELECT" + text[len("PERFORM"):], Perform: true}, start+1)
	case kind == "commit" || kind == "rollback":
		c.take(len(kind))
		return &ast.EndTransaction{Line: n.Line, Command: strings.ToUpper(kind)}, nil
	}
	// The outline has refused all that starts with a keyword, which leaves what gives a variable a value.
	return nil, errVariables.At(c.extents[0].start + 1)
}

// take returns the next statement and its offset. It has at least some length, as the grammar read it.
func (c *blockConverter) take(length int) (start int, text string) {
	start = c.extents[0].start
	for len(c.extents) > 0 && c.extents[0].start < start+length {
		text = c.body[start:c.extents[0].end]
		c.extents = c.extents[1:]
	}
	return start, strings.TrimRight(text, " \t\r\n")
}

// runSQL completes a step by parsing its text, which is at an offset in the body.
func runSQL(a *ast.RunSQL, offset int) (ast.Step, error) {
	list, err := statements(a.Text, context{inBlock: true})
	if err == nil && len(list) != 1 {
		err = sqlerr.New(sqlerr.SyntaxError, "expected one statement, found %d", len(list))
	}
	if err != nil {
		e := *sqlerr.From(err)
		e.Position = offset + max(e.Position, 1)
		return nil, &e
	}
	a.Stmt = list[0].AST
	return a, nil
}

// blockGrammarError is grammarError for a body. The grammar tells the line of an error, and not its position.
func (r *reporter) blockGrammarError(err error) error {
	e := *sqlerr.From(r.grammarError(err))
	e.Position = 0
	if fault, ok := errors.AsType[*grammarFault](err); ok {
		e.Where = fault.Context
	}
	return &e
}
