package system

import (
	"context"
	"maps"

	"mdcc/catalog"
	"mdcc/catalog/sequence"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/txn"
)

// A Session is what the functions of this package know of one connection.
type Session struct {
	db        *txn.DB
	env       *builtin.Env
	functions *builtin.Registry
	sequences *sequence.Allocator
	scope     *catalog.Scope
	readOnly  bool

	// Drawn may be saved, and put back for a replay.
	Drawn Drawn
}

// Drawn is the value that a session last drew from each sequence. It is replaced, never modified.
type Drawn struct {
	last    catalog.OID // the sequence that lastval is about
	current int64       // its value
	others  map[catalog.OID]int64
}

func (d Drawn) value(id catalog.OID) (n int64, ok bool) {
	if id == d.last {
		return d.current, true
	}
	n, ok = d.others[id]
	return n, ok
}

// with returns d with a new value for a sequence.
func (d Drawn) with(id catalog.OID, n int64) Drawn {
	if id == d.last {
		d.current = n
		return d
	}
	others := make(map[catalog.OID]int64, len(d.others)+1)
	maps.Copy(others, d.others)
	others[id], d.others = n, others
	return d
}

// after returns d once nextval has given n. A run of draws from one sequence copies nothing.
func (d Drawn) after(id catalog.OID, n int64) Drawn {
	if id == d.last || d.last == 0 {
		return Drawn{id, n, d.others}
	}
	return Drawn{id, n, Drawn{others: d.others}.with(d.last, d.current).others}
}

// NewSession attaches a session to env, and makes it resolve the names of the reg* types.
func NewSession(db *txn.DB, env *builtin.Env, functions *builtin.Registry, sequences *sequence.Allocator) *Session {
	s := &Session{db: db, env: env, functions: functions, sequences: sequences}
	env.Attach(s)
	env.Names = s
	return s
}

// Use completes a scope and makes it the one that functions see, until the next call.
func (s *Session) Use(scope *catalog.Scope, readOnly bool) {
	scope.Env, scope.Functions, scope.Sequences = s.env, s.functions, s.sequences
	s.scope, s.readOnly = scope, readOnly
}

func (s *Session) context() context.Context {
	if s.env.Context == nil {
		return context.Background()
	}
	return s.env.Context
}

func (d *definitions) sequences() {
	first := len(*d)
	d.add("nextval", args{types.RegClass}, types.Int8, (*Session).nextval)
	d.add("setval", args{types.RegClass, types.Int8}, types.Int8, (*Session).setval)
	d.add("setval", args{types.RegClass, types.Int8, types.Bool}, types.Int8, (*Session).setval)
	d.add("currval", args{types.RegClass}, types.Int8, func(s *Session, a values) (types.Value, error) { return s.currval(oid(a[0])) })
	d.add("lastval", nil, types.Int8, func(s *Session, _ values) (types.Value, error) {
		if catalog.ByOID[*catalog.Sequence](s.scope.Catalog, s.Drawn.last) == nil {
			return types.Null, sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "lastval is not yet defined in this session")
		}
		return s.currval(s.Drawn.last)
	})
	for i := first; i < len(*d); i++ {
		(*d)[i].Volatility = builtin.Volatile
	}
}

// sequence finds a sequence on which the session has any of some privileges.
// An identity column draws with no privilege on its sequence, for whoever may write the table.
func (s *Session) sequence(id catalog.OID, anyOf catalog.Privileges) (*catalog.Sequence, error) {
	cat := s.scope.Catalog
	r := cat.RelationByOID(id)
	switch q := r.Sequence; {
	case r.OID == 0 || !s.scope.Sees(r.Schema):
		return nil, sqlerr.New(sqlerr.UndefinedTable, "relation with OID %d does not exist", id)
	case q == nil:
		return nil, sqlerr.New(sqlerr.WrongObjectType, "%q is not a sequence", r.Name)
	case s.scope.May(q, anyOf):
	case anyOf&catalog.Usage == 0 || !cat.IsIdentity(q) || !s.scope.May(cat.Table(q.Table), catalog.Insert|catalog.Update):
		return nil, s.scope.Denied(q)
	}
	return r.Sequence, nil
}

func (s *Session) writable(function string, id catalog.OID, anyOf catalog.Privileges) (*catalog.Sequence, error) {
	q, err := s.sequence(id, anyOf)
	if err == nil && s.readOnly {
		err = sqlerr.New(sqlerr.ReadOnlySQLTransaction, "cannot execute %s() in a read-only transaction", function)
	}
	return q, err
}

func (s *Session) nextval(a values) (types.Value, error) {
	q, err := s.writable("nextval", oid(a[0]), catalog.Usage|catalog.Update)
	if err != nil {
		return types.Null, err
	}
	v, err := s.env.Source.Generate(q.Run, func() (types.Value, error) {
		n, err := s.sequences.Next(s.context(), q)
		return types.NewInt(n), err
	})
	if err == nil {
		s.Drawn = s.Drawn.after(q.OID, v.Int())
	}
	return v, err
}

// setval is outside the transaction, so a replay must not do it again: that would hand out values twice.
func (s *Session) setval(a values) (types.Value, error) {
	q, err := s.writable("setval", oid(a[0]), catalog.Update)
	if err != nil {
		return types.Null, err
	}
	called := len(a) < 3 || a[2].Bool()
	call := "setval " + q.Run + " " + types.Int8.Format(nil, a[1]) + pick(called, "", " next")
	v, err := s.env.Source.Generate(call, func() (types.Value, error) {
		s.env.Source.Discard(q.Run) // what an earlier run drew from here on came from another position
		return a[1], s.sequences.Set(s.context(), q, a[1].Int(), called)
	})
	if err == nil && called {
		s.Drawn = s.Drawn.with(q.OID, v.Int())
	}
	return v, err
}

func (s *Session) currval(id catalog.OID) (types.Value, error) {
	q, err := s.sequence(id, catalog.Usage|catalog.Select)
	if err != nil {
		return types.Null, err
	}
	n, ok := s.Drawn.value(id)
	if !ok {
		return types.Null, sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "currval of sequence %q is not yet defined in this session", q.Name)
	}
	return types.NewInt(n), nil
}
