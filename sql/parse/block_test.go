package parse_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"mdcc/internal/limits"
	"mdcc/sql/ast"
	"mdcc/sql/parse"
	"mdcc/sql/sqlerr"
)

// flatten returns the steps of a block and of those within it.
func flatten(block *ast.Block) (steps []ast.Step) {
	for _, a := range block.Body {
		if inner, ok := a.(*ast.Block); ok {
			steps = append(steps, flatten(inner)...)
		} else {
			steps = append(steps, a)
		}
	}
	return steps
}

func TestABlockHasItsStatementsAsWritten(t *testing.T) {
	block, err := parse.Block(`<<a>> BEGIN CREATE TABLE t (n int COMMUTATIVE, json_value int) -- why
		; NULL; BEGIN perform 'é;', "end" /* ; */; END;
		COMMIT AND CHAIN; ALTER TABLE t ALTER n DROP COMMUTATIVE; END a`)
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, a := range flatten(block) {
		switch a := a.(type) {
		case *ast.RunSQL:
			got = append(got, fmt.Sprintf("%d %T %s", a.Line, a.Stmt, a.Text))
		case *ast.EndTransaction:
			got = append(got, fmt.Sprint(a.Line, " ", a.Command))
		}
	}
	want := []string{
		"1 *ast.CreateTable CREATE TABLE t (n int COMMUTATIVE, json_value int) -- why",
		`2 *ast.Query SELECT 'é;', "end" /* ; */`,
		"3 COMMIT",
		"3 *ast.AlterTable ALTER TABLE t ALTER n DROP COMMUTATIVE",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
}

func TestARefusalIsPlacedInTheBody(t *testing.T) {
	for _, c := range [][2]string{
		{"BEGIN NULL; ", "RAISE 'x'; END"},
		{"BEGIN PERFORM 'é', ", "found; END"},
		{"BEGIN PERFORM 1; ", "found := true; END"},
		{"BEGIN PERFORM 1; CREATE ROLE r ", "REPLICATION; END"},
	} {
		_, err := parse.Block(c[0] + c[1])
		if !sqlerr.Is(err, sqlerr.FeatureNotSupported) || sqlerr.From(err).Position != len(c[0])+1 {
			t.Errorf("%s%s: got %#v", c[0], c[1], err)
		}
	}
}

func TestTheDepthOfABlockIsBounded(t *testing.T) {
	blocks := func(n int) string { return strings.Repeat("BEGIN NULL; ", n) + strings.Repeat("END; ", n) }
	if _, err := parse.Block(blocks(limits.BlockDepth)); err != nil {
		t.Error(err)
	}
	for _, body := range []string{blocks(limits.BlockDepth + 1), "BEGIN PERFORM 1" + strings.Repeat("+1", 30_000) + "; END"} {
		if _, err := parse.Block(body); !sqlerr.Is(err, sqlerr.StatementTooComplex) {
			t.Errorf("%.30s: got %v", body, err)
		}
	}
}

// Any body gives a tree whose statements are parts of it, or a SQL error that is placed inside it.
func FuzzBlock(f *testing.F) {
	for _, seed := range []string{
		"<<a>> DECLARE BEGIN NULL; <<b>> BEGIN PERFORM (1); END b; COMMIT; ROLLBACK AND NO CHAIN; END a;",
		"BEGIN CREATE TABLE t (n int COMMUTATIVE); INSERT INTO t VALUES ('a''', $1) RETURNING n INTO STRICT found; DO $x$ ; $x$; END",
		"<<a>> BEGIN a.found := 1; found[1] = 2; SELECT 1 INTO a.found, x.y.z; IMPORT FOREIGN SCHEMA s FROM SERVER r INTO t; END",
		"BEGIN CREATE FUNCTION f() RETURNS int BEGIN ATOMIC SELECT 1; END; CREATE RULE r AS ON INSERT TO t DO (NOTIFY a; NOTIFY b); END",
		"DECLARE n t.a%TYPE; BEGIN IF n THEN RAISE; END IF; EXCEPTION WHEN OTHERS THEN END", "#option dump", "BEGIN PERFORM U&'\\0061' --",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, body string) {
		block, err := parse.Block(body)
		if err != nil {
			if e := sqlerr.From(err); e.Code == sqlerr.InternalError || e.Position < 0 || e.Position > len(body)+1 {
				t.Fatalf("%#v", e)
			}
			return
		}
		for _, a := range flatten(block) {
			if a, ok := a.(*ast.RunSQL); ok && (a.Stmt == nil || !strings.Contains(body, strings.TrimPrefix(a.Text, "SELECT"))) {
				t.Fatalf("%#v", a)
			}
		}
	})
}
