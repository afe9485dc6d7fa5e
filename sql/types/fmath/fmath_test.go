package fmath

import (
	"go/ast"
	"go/parser"
	"go/token"
	"math"
	"path/filepath"
	"strings"
	"testing"
)

// TestNoProductCanBeFused keeps the results the same on processors that this test does not run on.
func TestNoProductCanBeFused(t *testing.T) {
	names, err := filepath.Glob("*.go")
	if err != nil {
		t.Fatal(err)
	}
	files := token.NewFileSet()
	for _, name := range names {
		if strings.HasSuffix(name, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(files, name, nil, parser.SkipObjectResolution)
		if err != nil {
			t.Fatal(err)
		}
		ast.Inspect(file, func(n ast.Node) bool {
			multiplies := false
			switch n := n.(type) {
			case *ast.FuncDecl:
				return n.Name.Name != "mul"
			case *ast.BinaryExpr:
				multiplies = n.Op == token.MUL
			case *ast.AssignStmt:
				multiplies = n.Tok == token.MUL_ASSIGN
			}
			if multiplies {
				t.Errorf("%s: a product outside mul", files.Position(n.Pos()))
			}
			return true
		})
	}
}

func TestExactResultsAreExact(t *testing.T) {
	for root := 2.0; root < 2000; root++ {
		square := root * root
		if got := Pow(square, 1.5); got != square*root {
			t.Errorf("Pow(%v, 1.5) = %v", square, got)
		}
		if got := Pow(-root, 3); got != -square*root {
			t.Errorf("Pow(%v, 3) = %v", -root, got)
		}
	}
	for power := -1074; power <= 1023; power++ {
		if got := Pow(2, float64(power)); got != math.Ldexp(1, power) {
			t.Errorf("Pow(2, %d) = %v", power, got)
		}
	}
	for power := -22; power <= 22; power++ {
		if got := Log10(math.Pow10(power)); got != float64(power) {
			t.Errorf("Log10(1e%d) = %v", power, got)
		}
	}
}
