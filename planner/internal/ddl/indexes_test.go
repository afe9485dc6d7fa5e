package ddl_test

import (
	"testing"

	"mdcc/planner/internal/ddl/ddltest"
	"mdcc/planner/internal/ddl/indexes"
	"mdcc/sql/ast"
)

func TestAnIndexIsFilledUnderAFreshPrefixAndAPrimaryKeyRewrites(t *testing.T) {
	f := ddltest.New(t)
	c := &indexes.Changer{Edit: f.Edit, Rows: f.Rows}
	f.Create("t", "a", "b")
	f.Done(c.Create(ddltest.Parse[*ast.CreateIndex](t, "CREATE INDEX ON t (b)")), "build t_b_idx")
	first := f.Table("t").Indexes[1].Prefix

	f.Done(c.AddKey(f.Table("t"), &ast.Constraint{Kind: ast.PrimaryKey, Columns: []string{"a"}}), "copy t")
	if table := f.Table("t"); len(table.Columns) != 2 || !table.Column("a").NotNull {
		t.Error("the key must replace the row id, and be NOT NULL")
	}

	f.Done(c.Reindex(ddltest.Parse[*ast.Reindex](t, "REINDEX TABLE t")), "build t_b_idx")
	if f.Table("t").Indexes[1].Prefix <= first {
		t.Error("the rebuilt index has an old prefix")
	}
}
