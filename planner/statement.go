package planner

import (
	"context"
	"encoding/binary"
	"slices"

	"mdcc/catalog"
	"mdcc/internal/limits"
	"mdcc/planner/internal/estimate"
	"mdcc/planner/internal/plan"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/txn"
)

// A Column is a column of a result. Table and Attribute say which table's column it is, if it is one.
type Column = rel.Column

// A Statement is ready to run. It is immutable, and sessions share it.
type Statement struct {
	Params  []*types.Type
	Columns []Column // nil if it returns no rows
	// Writes says that its own plan writes or locks. The functions that it calls may write in any case.
	Writes bool

	syntax ast.Stmt
	text   string
	names  namespace
	// version is that of a catalog in which the statement is known to be valid. Reads tells whether it is in another.
	version catalog.Version
	reads   *catalog.Reads
	plan    *plan.Plan // nil for a schema change
	// explain is set for EXPLAIN, whose plan is that of the statement inside it.
	explain *explainOptions
}

// planned returns the statement that the plan is of.
func (st *Statement) planned() ast.Stmt {
	if e, ok := st.syntax.(*ast.Explain); ok {
		return e.Stmt
	}
	return st.syntax
}

// in returns the statement as valid in a catalog, or nil if it must be planned again for that one.
func (st *Statement) in(cat *catalog.Catalog) *Statement {
	switch {
	case st.version == cat.Version:
		return st
	case !st.reads.HoldIn(cat):
		return nil
	}
	same := *st
	same.version = cat.Version
	return &same
}

// AwaitLatest waits until this region has every commit that had been shown anywhere before the call, and that a statement
// could read. For tables whose home is this region, that seldom takes another.
func (s *Session) AwaitLatest(ctx context.Context, st *Statement) error {
	if st != nil && st.plan != nil && st.plan.Homed != nil {
		if err := s.planner.db.Latest(ctx, st.plan.Homed...); err != nil {
			return err
		}
		// Under another schema, its names may mean other tables.
		if cat, err := s.planner.Catalog(); err != nil || st.in(cat) != nil {
			return err
		}
	}
	return s.planner.db.Latest(ctx)
}

// A planKey finds the last plan of a text, which may be for another schema.
type planKey struct {
	namespace
	text, paramTypes string
}

// Prepare plans a query, a change, an EXPLAIN or a schema change. The text names it in the cache, and
// may be empty. A parameter whose type is 0 or missing has it inferred.
func (s *Session) Prepare(tx *txn.Txn, text string, stmt ast.Stmt, paramTypes []types.OID) (*Statement, error) {
	if err := s.enter(tx); err != nil {
		return nil, err
	}
	st, err := s.cached(text, stmt, paramTypes)
	if err != nil {
		return nil, err
	}
	return st, s.admit(st)
}

// ErrResultChanged means that a change of schema has altered a prepared statement's columns. Drivers know it by its routine, and prepare again.
var ErrResultChanged = sqlerr.New(sqlerr.FeatureNotSupported, "cached plan must not change result type").WithRoutine("RevalidateCachedQuery")

// Refresh returns a statement as planned for the present schema and search path: st itself if those have not changed.
// It keeps the plan if the schema has changed only in what the statement does not use.
func (s *Session) Refresh(tx *txn.Txn, st *Statement) (*Statement, error) {
	if err := s.enter(tx); err != nil {
		return nil, err
	}
	if st.names == s.names {
		if valid := st.in(s.scope.Catalog); valid != nil {
			return valid, nil
		}
	}
	paramTypes := make([]types.OID, len(st.Params))
	for i, t := range st.Params {
		paramTypes[i] = t.OID
	}
	fresh, err := s.cached(st.text, st.syntax, paramTypes)
	if err == nil && !slices.EqualFunc(st.Columns, fresh.Columns, sameColumn) {
		return nil, ErrResultChanged
	}
	return fresh, err
}

func sameColumn(a, b Column) bool {
	return a.Name == b.Name && a.Type.Is(b.Type) && a.Type.Mod == b.Type.Mod
}

func (s *Session) cached(text string, stmt ast.Stmt, paramTypes []types.OID) (*Statement, error) {
	if _, isDDL := stmt.(ast.DDL); isDDL || text == "" || len(text) > limits.CachedPlanTextBytes {
		return s.compile("", stmt, paramTypes)
	}
	var encoded []byte
	for _, oid := range paramTypes {
		encoded = binary.AppendUvarint(encoded, uint64(oid))
	}
	key := planKey{s.names, text, string(encoded)}
	if st, found := s.planner.plans.Get(key); found {
		valid := st.in(s.scope.Catalog)
		if valid != nil && valid != st {
			s.planner.plans.Add(key, valid)
		}
		if valid != nil {
			return valid, nil
		}
	}
	st, err := s.compile(text, stmt, paramTypes)
	if err == nil {
		s.planner.plans.Add(key, st)
	}
	return st, err
}

// compile plans a statement, and notes all that it asks of the catalog meanwhile.
func (s *Session) compile(text string, stmt ast.Stmt, paramTypes []types.OID) (*Statement, error) {
	traced, reads := s.scope.Trace()
	defer reads.Close()
	defer s.use(s.scope, s.readOnly)
	s.use(traced, s.readOnly)

	st := &Statement{syntax: stmt, text: text, names: s.names, version: traced.Catalog.Version, reads: reads, Params: make([]*types.Type, len(paramTypes))}
	for i, oid := range paramTypes {
		if oid == 0 || oid == types.Unknown.OID {
			continue
		}
		st.Params[i] = s.scope.Catalog.Type(oid)
		if st.Params[i] == nil {
			return nil, sqlerr.Unsupported("a parameter of the type with OID %d", oid)
		}
	}
	if _, isDDL := stmt.(ast.DDL); isDDL {
		if i := slices.Index(st.Params, nil); i >= 0 {
			return nil, sqlerr.New(sqlerr.IndeterminateDatatype, "could not determine data type of parameter $%d", i+1)
		}
		st.Writes = true
		return st, nil
	}
	bound, err := s.binder().Statement(st.planned(), st.Params)
	if err != nil {
		return nil, err
	}
	st.plan, err = plan.Choose(bound, s.scope.Catalog, &estimate.Default, s.env.Err)
	if err != nil {
		return nil, err
	}
	st.Params, st.Columns, st.Writes = bound.Params, bound.Columns, bound.Writes != ""
	if e, ok := stmt.(*ast.Explain); ok {
		st.explain, err = parseExplain(e.Options)
		if err != nil {
			return nil, err
		}
		st.Columns, st.Writes = explainColumns, st.Writes && st.explain.analyze
	}
	return st, nil
}
