package planner

import (
	"context"

	"mdcc/catalog"
	"mdcc/planner/internal/bind"
	"mdcc/planner/internal/exec/eval"
	"mdcc/planner/internal/exec/work"
	"mdcc/planner/internal/exec/write"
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

	ctx     context.Context
	session *Session
	load    *load
}

// A load is the statement that a Loader runs. It implements suspendable.
type load struct {
	target    *bind.Load
	evaluator *eval.Evaluator
	writer    write.Writer
	row       catalog.Row
}

func (l *load) Suspend()           { l.writer.Suspend() }
func (l *load) Resume()            { l.writer.Resume() }
func (l *load) InConstraint() bool { return l.evaluator.InStored() }

func (l *load) Tables() ([]*catalog.Table, bool) { return []*catalog.Table{l.target.Table}, true }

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
	evaluator := eval.NewEvaluator(s.binder())
	evaluator.Frame.Slots = make([]types.Value, target.Slots)
	l := &Loader{ctx: ctx, session: s, load: &load{
		target: target, evaluator: evaluator, row: make(catalog.Row, len(target.Table.Columns)),
		writer: write.NewWriter(tx, s.scope, &s.deferred, evaluator, new(work.Stopwatch)),
	}}
	for _, c := range target.Columns {
		l.Columns = append(l.Columns, Column{Name: c.Name, Type: c.Type})
	}
	return l, nil
}

// Insert adds a row, given a value for each of Columns. It does not keep the slice.
func (l *Loader) Insert(values []types.Value) error {
	return l.step(func() error { return l.load.insert(values) })
}

// Finish checks what must hold at the end of the statement.
func (l *Loader) Finish() error {
	return l.step(func() error { return l.load.writer.Finish(l.ctx) })
}

// step calls f with the load as the session's running statement.
func (l *Loader) step(f func() error) error {
	l.session.running = l.load
	defer func() { l.session.running = nil }()
	return f()
}

func (l *load) insert(values []types.Value) error {
	if err := l.evaluator.Frame.FillRow(l.row, l.target.Defaults); err != nil {
		return err
	}
	for i, c := range l.target.Columns {
		if err := l.evaluator.CheckDomain(c.Type, values[i]); err != nil {
			return err
		}
		l.row[c.Ordinal] = values[i]
	}
	return l.writer.Insert(l.target.Table, l.row)
}
