package sequences

import (
	"mdcc/catalog"
	"mdcc/planner/internal/ddl/lookup"
	"mdcc/planner/internal/ddl/option"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// configure applies options to a draft. If t is not nil, it overrides the type in the options.
func (c *Changer) configure(seq *catalog.Sequence, o ast.SequenceOptions, t *types.Type) (err error) {
	old := types.ByOID(seq.Type)
	switch {
	case t != nil:
	case o.Type == nil:
		t = old
	default:
		t, err = c.Edit.Scope.Type(*o.Type)
		if err != nil {
			return err
		}
	}
	if !t.IsInteger() {
		return option.Invalid("sequence type must be smallint, integer, or bigint")
	}
	seq.Type = t.OID
	option.Set(&seq.Increment, o.Increment)
	option.Set(&seq.Start, o.Start)
	option.Set(&seq.Cache, o.Cache)
	option.Set(&seq.Cycle, o.Cycle)
	setRange(seq, o, old, t)
	switch least, most := integerRange(t); {
	case seq.Increment == 0:
		return option.Invalid("INCREMENT must not be zero")
	case seq.Max > most || seq.Min < least:
		return option.Invalid("MINVALUE (%d) or MAXVALUE (%d) is out of range for sequence data type %s", seq.Min, seq.Max, t)
	case seq.Min >= seq.Max:
		return option.Invalid("MINVALUE (%d) must be less than MAXVALUE (%d)", seq.Min, seq.Max)
	case seq.Cache < 1:
		return option.Invalid("CACHE (%d) must be greater than zero", seq.Cache)
	}
	return c.setOwningColumn(seq, o)
}

// setRange sets the limits. One that was the end of the old type's range moves to the end of the new type's.
func setRange(seq *catalog.Sequence, o ast.SequenceOptions, old, t *types.Type) {
	oldLeast, oldMost := integerRange(old)
	least, most := integerRange(t)
	switch {
	case o.NoMin && seq.Increment > 0:
		seq.Min = 1
	case o.NoMin || seq.Min == oldLeast:
		seq.Min = least
	}
	switch {
	case o.NoMax && seq.Increment < 0:
		seq.Max = -1
	case o.NoMax || seq.Max == oldMost:
		seq.Max = most
	}
	option.Set(&seq.Min, o.Min)
	option.Set(&seq.Max, o.Max)
}

func integerRange(t *types.Type) (least, most int64) {
	least = -1 << (8*t.Size - 1)
	return least, ^least
}

// within checks that the value of an option is in the sequence's range.
func within(seq *catalog.Sequence, what string, v int64) error {
	switch {
	case v < seq.Min:
		return option.Invalid("%s value (%d) cannot be less than MINVALUE (%d)", what, v, seq.Min)
	case v > seq.Max:
		return option.Invalid("%s value (%d) cannot be greater than MAXVALUE (%d)", what, v, seq.Max)
	}
	return nil
}

// setOwningColumn applies OWNED BY.
func (c *Changer) setOwningColumn(seq *catalog.Sequence, o ast.SequenceOptions) error {
	if o.OwnedByNone {
		seq.Table, seq.Column = 0, 0
	}
	if o.OwnedBy == nil {
		return nil
	}
	t, err := lookup.OwnedTable(c.Edit.Scope, o.OwnedBy.Name)
	if err != nil {
		return err
	}
	if t.Parent != seq.Parent {
		return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "sequence must be in same schema as table it is linked to")
	}
	col, err := lookup.Column(t, o.OwnedBy.Member)
	if err == nil {
		seq.Table, seq.Column = t.OID, col.ID
	}
	return err
}
