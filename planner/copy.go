package planner

import (
	"context"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/planner/internal/bind"
	"mdcc/planner/internal/exec"
	"mdcc/sql/ast"
	"mdcc/sql/types"
	"mdcc/txn"
)

// CopyColumns returns the columns that COPY TO sends of a table. No names means all.
func (s *Session) CopyColumns(tx *txn.Txn, table ast.Name, names []string) ([]string, error) {
	if err := s.enter(tx); err != nil {
		return nil, err
	}
	columns, err := s.binder().Columns(table, names)
	names = make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.Name
	}
	return names, err
}

// A Loader inserts the rows of one COPY FROM. After an error the statement must be rolled back.
type Loader struct {
	// Columns are those that the data has.
	Columns []Column

	ctx    context.Context
	target *bind.Load
	eval   *exec.Evaluator
	writer *rows.Writer
	row    catalog.Row
}

// Load starts COPY FROM. No names means all columns.
func (s *Session) Load(ctx context.Context, tx *txn.Txn, table ast.Name, names []string) (*Loader, error) {
	if err := s.enter(tx); err != nil {
		return nil, err
	}
	target, err := s.binder().Load(table, names)
	if err == nil {
		err = s.mayWrite("COPY FROM")
	}
	if err != nil {
		return nil, err
	}
	l := &Loader{ctx: ctx, target: target, eval: exec.NewEvaluator(s.binder()), row: make(catalog.Row, len(target.Table.Columns))}
	l.eval.Slots = make([]types.Value, target.Slots)
	l.writer = rows.NewWriter(tx, s.scope.Catalog, l.eval, &s.deferred)
	l.writer.ShowTo(s.scope)
	for _, c := range target.Columns {
		l.Columns = append(l.Columns, Column{Name: c.Name, Type: c.Type})
	}
	return l, nil
}

// Insert adds a row, given a value for each of Columns. It does not keep the slice.
func (l *Loader) Insert(values []types.Value) (err error) {
	for i, e := range l.target.Defaults {
		if l.row[i] = types.Null; e != nil {
			if l.row[i], err = l.eval.Frame.Eval(e); err != nil {
				return err
			}
		}
	}
	for i, c := range l.target.Columns {
		if err := l.eval.CheckDomain(c.Type, values[i]); err != nil {
			return err
		}
		l.row[c.Ordinal] = values[i]
	}
	return l.writer.Insert(l.target.Table, l.row)
}

// Finish checks what must hold at the end of the statement.
func (l *Loader) Finish() error { return l.writer.Finish(l.ctx) }
