package ddl_test

import (
	"testing"

	"mdcc/planner/internal/ddl/exprs"
	"mdcc/sql/ast"
	"mdcc/sql/parse"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// Neither case gets as far as the binder.
func TestADefaultOfNullIsNoneAndOneOfAColumnIsRefused(t *testing.T) {
	if e, err := exprs.Default(nil, &ast.Literal{Kind: ast.NullLiteral}, types.Int4); e != nil || err != nil {
		t.Errorf("NULL gave %v and %v", e, err)
	}
	sum, err := parse.Expr("1 + a")
	if err != nil {
		t.Fatal(err)
	}
	_, err = exprs.Default(nil, sum, types.Int4)
	if !sqlerr.Is(err, sqlerr.FeatureNotSupported) || sqlerr.From(err).Position == 0 || sqlerr.From(exprs.WithoutPosition(err)).Position != 0 {
		t.Errorf("a column gave %v", err)
	}
}
