// Package sequences creates and alters sequences, also those that serial and identity columns draw from.
//
// A sequence's position is not part of the schema. It belongs to a run, a record of package sequence that the
// descriptor names. A change that could make values repeat, such as a restart, starts a new run, and so rolls back
// with its transaction. The node takes the first block of a new run at once, before that commits. [Runs] remembers
// those blocks, so that the node can let go of them if it never does.
package sequences

import (
	"mdcc/catalog"
	"mdcc/catalog/sequence"
	"mdcc/catalog/tree"
	"mdcc/planner/internal/ddl/core"
	"mdcc/planner/internal/ddl/lookup"
	"mdcc/planner/internal/ddl/naming"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// A Changer changes sequences for one statement.
type Changer struct {
	Edit      *core.Edit
	Allocator *sequence.Allocator
	// Runs belongs to the transaction.
	Runs *Runs
	// Random must give the same numbers again when the transaction is replayed.
	Random func() uint64
}

// Create is CREATE SEQUENCE.
func (c *Changer) Create(s *ast.CreateSequence) error {
	schema, err := c.Edit.Scope.CreationSchema(s.Name)
	if err != nil {
		return err
	}
	if err := naming.RelationFree(c.Edit.Scope, schema.OID, s.Name.Name); err != nil {
		return c.Edit.Notices.IfNotExists(err, s.IfNotExists)
	}
	_, err = c.newSequence(c.Edit.NewObject(schema.OID, s.Name.Name), s.Options, nil)
	return err
}

// CreateForColumn creates a sequence that a column owns and takes its default from.
func (c *Changer) CreateForColumn(t *catalog.Table, col *catalog.Column, options ast.SequenceOptions) error {
	if err := naming.RequireCreate(c.Edit.Scope, t.Parent); err != nil {
		return err
	}
	name := naming.Choose(t.Name, []string{col.Name}, "seq", naming.RelationTaken(c.Edit.Scope, t.Parent))
	if options.Name != nil {
		name = options.Name.Name
	}
	if err := naming.RelationFree(c.Edit.Scope, t.Parent, name); err != nil {
		return err
	}
	seq, err := c.newSequence(c.Edit.NewObject(t.Parent, name), options, col.Type)
	if err != nil {
		return err
	}
	seq.Owner, seq.Table, seq.Column = t.Owner, t.OID, col.ID
	draft := c.Edit.DraftTable(t).ColumnByID(col.ID)
	draft.Default, draft.DefaultOID = nextval(seq.OID), c.Edit.NewOID()
	return nil
}

// nextval returns the default of a column that draws from a sequence.
func nextval(sequence catalog.OID) *catalog.Expr {
	return &catalog.Expr{Uses: []catalog.OID{sequence}, Tree: &tree.Node{
		Op: tree.Call, Name: "nextval", Type: tree.RefOf(types.Int8), Signature: []types.OID{types.RegClass.OID},
		Args: []*tree.Node{tree.Constant(types.NewInt(int64(sequence)), types.RegClass)},
	}}
}

// newSequence creates the draft of a sequence. A column's sequence has that column's type t.
func (c *Changer) newSequence(o catalog.Object, options ast.SequenceOptions, t *types.Type) (*catalog.Sequence, error) {
	seq := &catalog.Sequence{Object: o, Type: types.Int8.OID, Increment: 1, Cache: 1}
	options.NoMin, options.NoMax = true, true
	if err := c.configure(seq, options, t); err != nil {
		return nil, err
	}
	if options.Start == nil {
		seq.Start = seq.Min
		if seq.Increment < 0 {
			seq.Start = seq.Max
		}
	}
	c.Edit.Create(seq)
	return seq, c.restart(seq, options.RestartWith)
}

// Alter is ALTER SEQUENCE.
func (c *Changer) Alter(s *ast.AlterSequence) error {
	r, err := lookup.OwnedRelation(c.Edit.Scope, s.Name, ast.SequenceObject)
	if err != nil {
		return c.Edit.Notices.IfExists(err, s.IfExists)
	}
	if (s.Options.OwnedBy != nil || s.Options.OwnedByNone) && c.Edit.Catalog().IsIdentity(r.Sequence) {
		return sqlerr.New(sqlerr.FeatureNotSupported, "cannot change ownership of identity sequence")
	}
	return c.SetOptions(r.Sequence, s.Options, nil)
}

// SetOptions changes a sequence. If t is not nil, it becomes the sequence's type, whatever the options say.
func (c *Changer) SetOptions(old *catalog.Sequence, options ast.SequenceOptions, t *types.Type) error {
	seq := core.Draft(c.Edit, old)
	if err := c.configure(seq, options, t); err != nil {
		return err
	}
	if options.Restart || options.RestartWith != nil {
		if err := sequence.Forget(c.Edit.Tx, old); err != nil {
			return err
		}
		return c.restart(seq, options.RestartWith)
	}
	if err := within(seq, "START", seq.Start); err != nil {
		return err
	}
	if seq.Min > old.Min || seq.Max < old.Max {
		last, _, err := c.Allocator.Last(old)
		if err == nil {
			err = within(seq, "RESTART", last)
		}
		if err != nil {
			return err
		}
	}
	if sequence.NeedsNewRun(old, seq) {
		if err := c.Allocator.Continue(c.Edit.Tx, old, seq, c.runName(seq)); err != nil {
			return err
		}
		c.Runs.add(c.Allocator, seq)
	}
	return nil
}

// RestartOwned sets the sequences of some tables' columns back to their starts, for TRUNCATE ... RESTART IDENTITY.
func (c *Changer) RestartOwned(tables []*catalog.Table) error {
	for _, t := range tables {
		for _, seq := range lookup.SequencesOf(c.Edit.Scope, t) {
			if err := c.Edit.Scope.RequireOwner(seq); err != nil {
				return err
			}
			if err := sequence.Forget(c.Edit.Tx, seq); err != nil {
				return err
			}
			c.startRun(core.Draft(c.Edit, seq), seq.Start)
		}
	}
	return nil
}
