// Package prepared makes statements ready to run, and keeps those that a session has given a name.
//
// A Preparer turns a command into a Statement. It hands queries, changes and schema changes to the planner, and leaves
// the others, such as SET and COMMIT, without a plan. A Set keeps statements by name. Before each use of one, Refresh
// plans it anew if the schema, the role or the search path has changed.
//
// Statements are immutable and a Set is copied on write, so the snapshot that a replay needs costs nothing.
package prepared

import (
	"maps"
	"slices"

	"mdcc/internal/limits"
	"mdcc/planner"
	"mdcc/planner/engine/internal/script"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// A Statement is a command that is ready to be given its arguments.
type Statement struct {
	script.Command
	Params []*types.Type
	// Plan is nil for what the engine runs itself. That of DECLARE is its query's.
	Plan *planner.Statement
	// FromSQL says that PREPARE made it.
	FromSQL bool
}

// RunsPlan reports whether running the statement means running its plan.
func (st *Statement) RunsPlan() bool {
	_, declares := st.AST.(*ast.Declare)
	return st.Plan != nil && !declares
}

// ParamOIDs returns the types of the parameters.
func (st *Statement) ParamOIDs() []uint32 {
	oids := make([]uint32, len(st.Params))
	for i, t := range st.Params {
		oids[i] = t.OID
	}
	return oids
}

// CheckArguments refuses to run a statement with fewer arguments than it has parameters.
func (st *Statement) CheckArguments(count int) error {
	if count < len(st.Params) {
		return sqlerr.New(sqlerr.UndefinedParameter, "there is no parameter $%d", len(st.Params))
	}
	return nil
}

// A Set is a session's statements. The empty name is that of the unnamed one, which each new one replaces.
type Set struct {
	checkMemory func() error

	unnamed *Statement
	named   map[string]*Statement // shared with snapshots unless owned
	owned   bool
	bytes   int
}

// NewSet returns an empty set. Once it is large, it grows only while checkMemory returns nil.
func NewSet(checkMemory func() error) *Set { return &Set{checkMemory: checkMemory} }

// Snapshot returns a copy to go back to.
func (s *Set) Snapshot() Set {
	s.owned = false
	return *s
}

// own returns the named statements as a map that may be changed.
func (s *Set) own() map[string]*Statement {
	if !s.owned {
		own := make(map[string]*Statement, len(s.named)+1)
		maps.Copy(own, s.named)
		s.named, s.owned = own, true
	}
	return s.named
}

// Named returns the statement with a name that is not empty, or nil.
func (s *Set) Named(name string) *Statement { return s.named[name] }

// Names lists the named statements in order.
func (s *Set) Names() []string { return slices.Sorted(maps.Keys(s.named)) }

// Get returns a statement, or the error for one that does not exist.
func (s *Set) Get(name string) (*Statement, error) {
	if name == "" {
		if s.unnamed == nil {
			return nil, sqlerr.New(sqlerr.InvalidSQLStatementName, "unnamed prepared statement does not exist")
		}
		return s.unnamed, nil
	}
	st := s.named[name]
	if st == nil {
		return nil, sqlerr.New(sqlerr.InvalidSQLStatementName, `prepared statement "%s" does not exist`, name).WithRoutine("FetchPreparedStatement")
	}
	return st, nil
}

// Add gives a statement a name.
func (s *Set) Add(name string, st *Statement) error {
	bytes := s.bytes + len(name) + len(st.Source)
	switch {
	case name == "":
		s.unnamed = st
		return nil
	case s.named[name] != nil:
		return sqlerr.New(sqlerr.DuplicatePreparedStatement, `prepared statement "%s" already exists`, name)
	case len(s.named) >= limits.PreparedStatements || bytes > limits.PreparedBytes:
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "too many prepared statements").
			WithDetail("A session may have %d, with %d bytes of text.", limits.PreparedStatements, limits.PreparedBytes)
	case bytes > limits.ShortMemoryBytes:
		if err := s.checkMemory(); err != nil {
			return err
		}
	}
	s.own()[name] = st
	s.bytes = bytes
	return nil
}

// Remove forgets a statement, which need not exist.
func (s *Set) Remove(name string) {
	if name == "" {
		s.unnamed = nil
	} else if st := s.named[name]; st != nil {
		delete(s.own(), name)
		s.bytes -= len(name) + len(st.Source)
	}
}

// RemoveNamed forgets all but the unnamed statement.
func (s *Set) RemoveNamed() { s.named, s.bytes, s.owned = nil, 0, false }
