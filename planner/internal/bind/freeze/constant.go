package freeze

import (
	"mdcc/catalog/tree"
	"mdcc/planner/internal/bind/coerce"
	"mdcc/planner/internal/bind/fail"
	"mdcc/sql/ast"
	"mdcc/sql/types"
	"mdcc/sql/types/datetime"
)

// constant reads a literal now, with this session's settings, as the type that its place gave it.
func (f Freezer) constant(l *ast.Literal) *tree.Node {
	written, to := coerce.Literal(l), f.Notes.read[l]
	if to == nil || to.IsPseudo() || f.Notes.reread[l] {
		return tree.Constant(written.Value, written.Type)
	}
	// A length or a precision is for the cast around it to apply, but an interval's fields say what its text means.
	to = to.Underlying()
	element := to
	if to.IsArray() {
		element = to.Elem
	}
	if !to.Is(types.Interval) {
		to = to.WithMod(types.NoMod)
	}
	if written.Value.IsNull() {
		return tree.Constant(types.Null, to)
	}
	v, err := to.Parse(&f.Env.Settings, written.Value.Str())
	fail.On(l.Position(), err)
	switch {
	case element.Is(types.RegProc): // a function's OID may differ between releases
		return &tree.Node{Op: tree.Cast, Type: tree.RefOf(to), Args: []*tree.Node{tree.Constant(written.Value, types.Unknown)}}
	case f.Timeless && f.followsClock(to, written.Value.Str(), v):
		return &tree.Node{Op: tree.Cast, Type: tree.RefOf(to), Args: []*tree.Node{tree.Constant(written.Value, types.Text)}}
	}
	return tree.Constant(v, to)
}

// followsClock reports whether a literal such as 'today' would have another value on a later day.
func (f Freezer) followsClock(t *types.Type, text string, now types.Value) bool {
	const week = datetime.Timestamp(7 * 24 * 3600 * 1_000_000)
	later := f.Env.Settings
	later.Now += week + 1
	then, err := t.Parse(&later, text)
	return err != nil || !types.Identical(now, then)
}
