package layers

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// hasEffect reports whether the statement before a condition does more than declare variables, or set err or ok.
func hasEffect(init ast.Stmt) bool {
	assignment, assigns := init.(*ast.AssignStmt)
	switch {
	case !assigns:
		return init != nil
	case assignment.Tok != token.ASSIGN:
		return assignment.Tok != token.DEFINE
	}
	return slices.ContainsFunc(assignment.Lhs, func(target ast.Expr) bool {
		name, named := target.(*ast.Ident)
		return !named || !slices.Contains([]string{"err", "ok", "_"}, name.Name)
	})
}

// effectsInConditions returns the position of each if and switch that starts with an effect.
func effectsInConditions(file *ast.File) (found []token.Pos) {
	for node := range ast.Preorder(file) {
		var init ast.Stmt
		switch node := node.(type) {
		case *ast.IfStmt:
			init = node.Init
		case *ast.SwitchStmt:
			init = node.Init
		case *ast.TypeSwitchStmt:
			init = node.Init
		}
		if hasEffect(init) {
			found = append(found, node.Pos())
		}
	}
	return found
}

func TestWhatCountsAsAnEffect(t *testing.T) {
	for statement, want := range map[string]int{
		"if a {}":                        0,
		"if v, ok := m[k]; ok {}":        0,
		"if _, err = f(); err != nil {}": 0,
		"if v, err = f(); err != nil {}": 1,
		"if x.err = f(); a {}":           1,
		"if f(); a {}":                   1,
		"if a {} else if n++; a {}":      1,
		"switch n += 2; {}":              1,
		"switch f(); v.(type) {}":        1,
	} {
		file, err := parser.ParseFile(token.NewFileSet(), "", "package p; func _() {"+statement+"}", 0)
		if err != nil {
			t.Fatal(err)
		}
		if got := len(effectsInConditions(file)); got != want {
			t.Errorf("%s has %d effects in conditions; want %d", statement, got, want)
		}
	}
}

// The rule holds for tests too, so this walks the tree itself.
func TestConditionsHaveNoEffects(t *testing.T) {
	positions := token.NewFileSet()
	err := filepath.WalkDir("../../..", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && (entry.Name() == "testdata" || entry.Name() == ".git") {
			return fs.SkipDir
		}
		if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, ".pb.go") {
			return err
		}
		file, err := parser.ParseFile(positions, name, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		for _, at := range effectsInConditions(file) {
			t.Errorf("%s: the statement before this condition has an effect; give it a line of its own", positions.Position(at))
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}
