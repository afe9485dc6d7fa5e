package parse

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// The bits of a DeclareCursorStmt's Options. The others ask for what every cursor does.
const (
	cursorBinary = 0x01
	cursorScroll = 0x02
	cursorHold   = 0x20
)

var lockModes = [...]string{
	1: "ACCESS SHARE", "ROW SHARE", "ROW EXCLUSIVE", "SHARE UPDATE EXCLUSIVE",
	"SHARE", "SHARE ROW EXCLUSIVE", "EXCLUSIVE", "ACCESS EXCLUSIVE",
}

var fetchDirections = map[pg.FetchDirection]ast.FetchDirection{
	pg.FetchDirection_FETCH_FORWARD:  ast.FetchForward,
	pg.FetchDirection_FETCH_BACKWARD: ast.FetchBackward,
	pg.FetchDirection_FETCH_ABSOLUTE: ast.FetchAbsolute,
	pg.FetchDirection_FETCH_RELATIVE: ast.FetchRelative,
}

// A sessionConverter converts the statements that a session runs itself.
type sessionConverter struct {
	report  *reporter
	names   *nameConverter
	queries *queryConverter
}

// statement returns nil for any other statement.
func (c *sessionConverter) statement(n *pg.Node) ast.Stmt {
	switch node := n.Node.(type) {
	case *pg.Node_TransactionStmt:
		return transaction(node.TransactionStmt)
	case *pg.Node_VariableSetStmt:
		return c.set(node.VariableSetStmt)
	case *pg.Node_VariableShowStmt:
		return &ast.Show{Name: strings.ToLower(node.VariableShowStmt.Name)}
	case *pg.Node_DiscardStmt:
		return &ast.Discard{What: strings.TrimPrefix(node.DiscardStmt.Target.String(), "DISCARD_")}
	case *pg.Node_ConstraintsSetStmt:
		return &ast.SetConstraints{Names: c.names.relations(node.ConstraintsSetStmt.Constraints), Deferred: node.ConstraintsSetStmt.Deferred}
	case *pg.Node_LockStmt:
		s := node.LockStmt
		return &ast.LockTable{Tables: c.names.relations(s.Relations), Mode: lockModes[s.Mode], NoWait: s.Nowait}
	case *pg.Node_PrepareStmt:
		s := node.PrepareStmt
		types := each(s.Argtypes, func(n *pg.Node) ast.TypeName { return c.names.typeName(n.GetTypeName()) })
		return &ast.Prepare{Name: s.Name, Types: types, Stmt: c.queries.nested(s.Query)}
	case *pg.Node_ExecuteStmt:
		return &ast.Execute{Name: node.ExecuteStmt.Name, Args: c.queries.exprs(node.ExecuteStmt.Params)}
	case *pg.Node_DeallocateStmt:
		return &ast.Deallocate{Name: node.DeallocateStmt.Name}
	case *pg.Node_DeclareCursorStmt:
		s := node.DeclareCursorStmt
		return &ast.Declare{
			Name: s.Portalname, Query: c.queries.query(s.Query.GetSelectStmt()),
			Binary: s.Options&cursorBinary != 0, Scroll: s.Options&cursorScroll != 0, Hold: s.Options&cursorHold != 0,
		}
	case *pg.Node_FetchStmt:
		s := node.FetchStmt
		return &ast.Fetch{Cursor: s.Portalname, Direction: fetchDirections[s.Direction], Count: s.HowMany, Move: s.Ismove}
	case *pg.Node_ClosePortalStmt:
		return &ast.Close{Cursor: node.ClosePortalStmt.Portalname}
	case *pg.Node_CopyStmt:
		return c.copy(node.CopyStmt)
	case *pg.Node_VacuumStmt:
		// The options and column lists tune work that is never done.
		tables := each(node.VacuumStmt.Rels, func(n *pg.Node) ast.Name { return c.names.relation(n.GetVacuumRelation().Relation) })
		return &ast.Vacuum{Tables: tables, AnalyzeOnly: !node.VacuumStmt.IsVacuumcmd}
	case *pg.Node_DoStmt:
		return c.do(node.DoStmt)
	case *pg.Node_ListenStmt:
		return &ast.Listen{Channel: node.ListenStmt.Conditionname}
	case *pg.Node_NotifyStmt:
		return &ast.Notify{Channel: node.NotifyStmt.Conditionname, Payload: node.NotifyStmt.Payload}
	case *pg.Node_UnlistenStmt:
		return &ast.Unlisten{Channel: node.UnlistenStmt.Conditionname}
	}
	return nil
}

func (c *sessionConverter) do(s *pg.DoStmt) *ast.Do {
	out, hasBody := &ast.Do{Language: ast.PLpgSQL}, false
	for _, d := range c.names.distinctOptions(s.Args) {
		if d.Defname == "as" {
			out.Body, hasBody = str(d.Arg), true
		} else {
			out.Language = str(d.Arg)
		}
	}
	if !hasBody {
		c.report.fail(nowhere, sqlerr.SyntaxError, "no inline code specified")
	}
	return out
}

func transaction(s *pg.TransactionStmt) ast.Stmt {
	switch s.Kind {
	case pg.TransactionStmtKind_TRANS_STMT_BEGIN, pg.TransactionStmtKind_TRANS_STMT_START:
		return &ast.Begin{Modes: modes(s.Options), Start: s.Kind == pg.TransactionStmtKind_TRANS_STMT_START}
	case pg.TransactionStmtKind_TRANS_STMT_COMMIT:
		return &ast.Commit{Chain: s.Chain}
	case pg.TransactionStmtKind_TRANS_STMT_ROLLBACK:
		return &ast.Rollback{Chain: s.Chain}
	case pg.TransactionStmtKind_TRANS_STMT_SAVEPOINT:
		return &ast.Savepoint{Name: s.SavepointName}
	case pg.TransactionStmtKind_TRANS_STMT_RELEASE:
		return &ast.Release{Name: s.SavepointName}
	case pg.TransactionStmtKind_TRANS_STMT_ROLLBACK_TO:
		return &ast.RollbackTo{Name: s.SavepointName}
	}
	return nil
}

func modes(list []*pg.Node) ast.Modes {
	var m ast.Modes
	for _, n := range list {
		value := n.GetDefElem().Arg.GetAConst()
		switch n.GetDefElem().Defname {
		case "transaction_isolation":
			m.Isolation = ast.Isolation(value.GetSval().GetSval())
		case "transaction_read_only":
			m.ReadOnly = new(value.GetIval().GetIval() != 0)
		case "transaction_deferrable":
			m.Deferrable = new(value.GetIval().GetIval() != 0)
		}
	}
	return m
}

func (c *sessionConverter) set(s *pg.VariableSetStmt) ast.Stmt {
	if s.Kind == pg.VariableSetKind_VAR_SET_MULTI {
		if s.Name == "TRANSACTION SNAPSHOT" {
			c.report.refuse(nowhere, "SET TRANSACTION SNAPSHOT")
			return nil
		}
		return &ast.SetTransaction{Modes: modes(s.Args), Session: s.Name != "TRANSACTION"}
	}
	c.report.refuseIf(s.Kind == pg.VariableSetKind_VAR_SET_CURRENT, nowhere, "SET ... FROM CURRENT")
	values := each(s.Args, func(n *pg.Node) string {
		if cast := n.GetTypeCast(); cast != nil { // SET TIME ZONE INTERVAL
			return "INTERVAL '" + c.intervalText(cast) + "'"
		}
		if n.GetAConst() == nil {
			c.report.refuse(nowhere, "setting %s to anything but a word, string or number", s.Name)
			return ""
		}
		return c.queries.literal(n.GetAConst()).Text
	})
	return &ast.Set{
		Name: strings.ToLower(s.Name), Values: values, Local: s.IsLocal,
		Reset: s.Kind == pg.VariableSetKind_VAR_RESET || s.Kind == pg.VariableSetKind_VAR_RESET_ALL,
	}
}

// intervalText returns a literal such as INTERVAL '5' HOUR as a text that needs no fields. One that is invalid stays as it is.
func (c *sessionConverter) intervalText(cast *pg.TypeCast) string {
	text := cast.Arg.GetAConst().GetSval().GetSval()
	t, err := types.Interval.WithModifiers(c.names.typeName(cast.TypeName).Modifiers)
	if err != nil {
		return text
	}
	v, err := t.Parse(nil, text)
	if err != nil {
		return text
	}
	return t.Format(nil, v)
}

func (c *sessionConverter) copy(s *pg.CopyStmt) *ast.Copy {
	if (s.Filename != "" || s.IsProgram) && c.report.err == nil {
		c.report.refuse(nowhere, "COPY with a file or program on the server")
		c.report.err = c.report.err.WithHint(`Use STDIN or STDOUT, as psql's \copy does.`)
	}
	c.report.refuseIf(s.WhereClause != nil, nowhere, "COPY ... WHERE")
	out := &ast.Copy{From: s.IsFrom, Columns: strs(s.Attlist)}
	if s.Relation != nil {
		out.Table = c.names.relation(s.Relation)
	} else {
		out.Query = c.queries.nested(s.Query)
	}
	out.Options = each(s.Options, func(n *pg.Node) ast.CopyOption {
		d := n.GetDefElem()
		if list := d.Arg.GetList(); list != nil {
			return ast.CopyOption{Option: ast.Option{Pos: c.report.pos(d.Location), Name: d.Defname}, Columns: strs(list.Items)}
		}
		return ast.CopyOption{Option: c.names.option(d), HasValue: d.Arg != nil}
	})
	return out
}
