// Package ddltest lets a test run one part of package ddl alone, with no session and no binder. What needs expressions
// or rows is tested by the scripts in testdata/sql/schema.
package ddltest

import (
	"fmt"
	"slices"
	"testing"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/core"
	"mdcc/planner/internal/ddl/reshape"
	"mdcc/sql/ast"
	"mdcc/sql/parse"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/txn"
	"mdcc/txn/txntest"
)

// A Fixture is a superuser's edit of an empty database. It notes what a part asks for, and touches no row.
type Fixture struct {
	DB   *txn.DB
	Edit *core.Edit
	Rows *reshape.Rows

	t   *testing.T
	log []string
}

// New returns a fixture on a node of its own.
func New(t *testing.T) *Fixture {
	f := &Fixture{DB: txntest.Open(t), t: t}
	tx := f.DB.Begin(txn.RepeatableRead)
	t.Cleanup(tx.Rollback)
	cat, err := catalog.NewStore(nil).Load(tx)
	f.check(err)
	scope, err := cat.Scope(catalog.DefaultName, catalog.DefaultName, []string{"public"})
	f.check(err)
	f.Edit = core.NewEdit(tx, *scope, noBinder, func(e *sqlerr.Error) { f.Note("notice: %s", e.Message) })
	f.Rows = reshape.New(t.Context(), f.Edit, notedWork{f.Note}, nil)
	return f
}

func noBinder(*catalog.Scope) core.Binder { return nil }

// Parse returns a statement of a known type.
func Parse[S ast.DDL](t *testing.T, sql string) S {
	t.Helper()
	stmt, err := parse.One(sql)
	if err != nil {
		t.Fatal(err)
	}
	return stmt.(S)
}

// Command returns the one command of an ALTER TABLE.
func Command(t *testing.T, sql string) ast.AlterCommand {
	t.Helper()
	return Parse[*ast.AlterTable](t, "ALTER TABLE t "+sql).Commands[0]
}

func (f *Fixture) check(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

// Public returns the OID of the schema public.
func (f *Fixture) Public() catalog.OID { return f.Edit.Scope.Path(false)[0].OID }

// Create adds a table of integer columns, with no key, that counts as older than the statement.
func (f *Fixture) Create(name string, columns ...string) *catalog.Table {
	f.t.Helper()
	t := &catalog.Table{Object: f.Edit.NewObject(f.Public(), name), Space: f.Edit.NewSpace()}
	for _, column := range columns {
		t.LastColumn++
		t.Columns = append(t.Columns, &catalog.Column{ID: t.LastColumn, Name: column, TypeRef: catalog.RefOf(types.Int4)})
	}
	reshape.UseRowID(t)
	f.Edit.Create(t)
	f.check(f.Edit.Apply())
	return f.Table(name)
}

// Table returns a table of the schema public as of the last Apply, or nil.
func (f *Fixture) Table(name string) *catalog.Table {
	return f.Edit.Catalog().Relation(f.Public(), name).Table
}

// Note adds a line to what Done compares. A test's stand-in for another part calls it.
func (f *Fixture) Note(format string, args ...any) {
	f.log = append(f.log, fmt.Sprintf(format, args...))
}

// Done requires that a step succeeded, with the given notices and work on rows, and applies its drafts.
func (f *Fixture) Done(err error, want ...string) {
	f.t.Helper()
	f.check(err)
	f.check(f.Edit.Apply())
	if !slices.Equal(f.log, want) {
		f.t.Errorf("the step asked for %q, want %q", f.log, want)
	}
	f.log = nil
}

// Fails requires that a step failed with a code.
func (f *Fixture) Fails(err error, code sqlerr.Code) {
	f.t.Helper()
	if !sqlerr.Is(err, code) {
		f.t.Errorf("the step ended with %v, want %s", err, code)
	}
}

// notedWork is a reshape.Work that only says what it was asked for.
type notedWork struct{ note func(string, ...any) }

func (w notedWork) did(work, name string) error {
	w.note("%s %s", work, name)
	return nil
}

func (w notedWork) BuildIndex(ix *catalog.Index) error { return w.did("build", ix.Name) }

func (w notedWork) BuildLimit(_ *catalog.Table, l *catalog.Limit) error {
	return w.did("build", l.Name)
}

func (w notedWork) Copy(from, _ *catalog.Table, _ ...catalog.Source) error {
	return w.did("copy", from.Name)
}

func (w notedWork) AddConstant(s catalog.Source) { w.note("constant in column %d", s.Column) }

func (w notedWork) ValidateNotNull(t *catalog.Table) error { return w.did("validate", t.Name) }

func (w notedWork) ValidateCheck(_ *catalog.Table, c *catalog.Check) error {
	return w.did("validate", c.Name)
}

func (w notedWork) ValidateForeignKey(fk *catalog.ForeignKey) error {
	return w.did("validate", fk.Name)
}
