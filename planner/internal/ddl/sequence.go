package ddl

import (
	"fmt"

	"mdcc/catalog"
	"mdcc/catalog/sequence"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

func (c *change) createSequence(s *ast.CreateSequence) error {
	schema, err := c.Scope.CreationSchema(s.Name)
	if err != nil {
		return err
	}
	if err := c.relationFree(schema.OID, s.Name.Name); err != nil {
		return c.exists(err, s.IfNotExists)
	}
	_, err = c.newSequence(c.newObject(schema.OID, s.Name.Name), s.Options, nil)
	return err
}

// newSequence creates a draft. A column's sequence has that column's type.
func (c *change) newSequence(o catalog.Object, options ast.SequenceOptions, t *types.Type) (*catalog.Sequence, error) {
	seq := &catalog.Sequence{Object: o, Type: types.Int8.OID, Increment: 1, Cache: 1}
	options.NoMin, options.NoMax = true, true
	if err := c.configure(seq, options, t); err != nil {
		return nil, err
	}
	if options.Start == nil {
		if seq.Start = seq.Min; seq.Increment < 0 {
			seq.Start = seq.Max
		}
	}
	c.editor.Create(seq)
	return seq, c.restart(seq, options.RestartWith)
}

func (c *change) alterSequence(s *ast.AlterSequence) error {
	r, err := c.relation(s.Name, ast.SequenceObject)
	if err != nil {
		return c.missing(err, s.IfExists)
	}
	if (s.Options.OwnedBy != nil || s.Options.OwnedByNone) && c.catalog().IsIdentity(r.Sequence) {
		return sqlerr.New(sqlerr.FeatureNotSupported, "cannot change ownership of identity sequence")
	}
	return c.setSequenceOptions(r.Sequence, s.Options, nil)
}

func (c *change) setSequenceOptions(old *catalog.Sequence, options ast.SequenceOptions, t *types.Type) error {
	seq := catalog.Draft(c.editor, old)
	if err := c.configure(seq, options, t); err != nil {
		return err
	}
	if options.Restart || options.RestartWith != nil {
		if err := sequence.Forget(c.Tx, old); err != nil {
			return err
		}
		return c.restart(seq, options.RestartWith)
	}
	if err := within(seq, "START", seq.Start); err != nil {
		return err
	}
	if seq.Min > old.Min || seq.Max < old.Max {
		last, _, err := c.Sequences.Last(old)
		if err == nil {
			err = within(seq, "RESTART", last)
		}
		if err != nil {
			return err
		}
	}
	if sequence.NeedsNewRun(old, seq) {
		if err := c.Sequences.Continue(c.Tx, old, seq, c.runName(seq)); err != nil {
			return err
		}
		c.Pending.started(c.Sequences, seq)
	}
	return nil
}

func (c *change) restart(seq *catalog.Sequence, with *int64) error {
	first := seq.Start
	set(&first, with)
	if err := within(seq, "START", seq.Start); err != nil {
		return err
	}
	if err := within(seq, "RESTART", first); err != nil {
		return err
	}
	c.startRun(seq, first)
	return nil
}

func (c *change) startRun(draft *catalog.Sequence, first int64) {
	c.Sequences.Start(draft, c.runName(draft), first)
	c.Pending.started(c.Sequences, draft)
}

func (c *change) runName(seq *catalog.Sequence) string {
	return fmt.Sprintf("%d-%016x", seq.OID, c.Random())
}

func set[T any](field, option *T) {
	if option != nil {
		*field = *option
	}
}

func badOption(format string, args ...any) error {
	return sqlerr.New(sqlerr.InvalidParameterValue, format, args...)
}

func within(seq *catalog.Sequence, what string, v int64) error {
	switch {
	case v < seq.Min:
		return badOption("%s value (%d) cannot be less than MINVALUE (%d)", what, v, seq.Min)
	case v > seq.Max:
		return badOption("%s value (%d) cannot be greater than MAXVALUE (%d)", what, v, seq.Max)
	}
	return nil
}

func integerRange(t *types.Type) (least, most int64) {
	least = -1 << (8*t.Size - 1)
	return least, ^least
}

// configure applies options to a draft. A type that is not nil overrides theirs.
func (c *change) configure(seq *catalog.Sequence, o ast.SequenceOptions, t *types.Type) (err error) {
	old := types.ByOID(seq.Type)
	switch {
	case t != nil:
	case o.Type == nil:
		t = old
	default:
		if t, err = c.Scope.Type(*o.Type); err != nil {
			return err
		}
	}
	if !t.IsInteger() {
		return badOption("sequence type must be smallint, integer, or bigint")
	}
	seq.Type = t.OID
	set(&seq.Increment, o.Increment)
	set(&seq.Start, o.Start)
	set(&seq.Cache, o.Cache)
	set(&seq.Cycle, o.Cycle)
	setRange(seq, o, old, t)
	switch least, most := integerRange(t); {
	case seq.Increment == 0:
		return badOption("INCREMENT must not be zero")
	case seq.Max > most || seq.Min < least:
		return badOption("MINVALUE (%d) or MAXVALUE (%d) is out of range for sequence data type %s", seq.Min, seq.Max, t)
	case seq.Min >= seq.Max:
		return badOption("MINVALUE (%d) must be less than MAXVALUE (%d)", seq.Min, seq.Max)
	case seq.Cache < 1:
		return badOption("CACHE (%d) must be greater than zero", seq.Cache)
	}
	return c.setSequenceOwner(seq, o)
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
	set(&seq.Min, o.Min)
	set(&seq.Max, o.Max)
}

func (c *change) setSequenceOwner(seq *catalog.Sequence, o ast.SequenceOptions) error {
	if o.OwnedByNone {
		seq.Table, seq.Column = 0, 0
	}
	if o.OwnedBy == nil {
		return nil
	}
	t, err := c.table(o.OwnedBy.Name)
	if err != nil {
		return err
	}
	if t.Parent != seq.Parent {
		return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "sequence must be in same schema as table it is linked to")
	}
	col, err := column(t, o.OwnedBy.Member)
	if err == nil {
		seq.Table, seq.Column = t.OID, col.ID
	}
	return err
}
