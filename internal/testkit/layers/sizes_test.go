package layers

import (
	"go/ast"
	"testing"
)

// mostMethods is how many a type may have. One that needs more has several jobs, and each should be a part with its own state.
const mostMethods = 70

// typeName returns the name of a receiver's or an embedded field's type, if it is declared in the same package.
func typeName(e ast.Expr) string {
	switch e := e.(type) {
	case *ast.Ident:
		return e.Name
	case *ast.StarExpr:
		return typeName(e.X)
	case *ast.IndexExpr:
		return typeName(e.X)
	case *ast.IndexListExpr:
		return typeName(e.X)
	}
	return ""
}

// methodCounts returns how many methods each of a package's types has, with those that it gets by embedding others of them.
func methodCounts(files []*ast.File) map[string]int {
	own, embeds := map[string]int{}, map[string][]string{}
	for _, file := range files {
		ast.Inspect(file, func(n ast.Node) bool {
			switch n := n.(type) {
			case *ast.FuncDecl:
				if n.Recv != nil {
					own[typeName(n.Recv.List[0].Type)]++
				}
				return false
			case *ast.TypeSpec:
				if s, isStruct := n.Type.(*ast.StructType); isStruct {
					for _, field := range s.Fields.List {
						if field.Names == nil {
							embeds[n.Name.Name] = append(embeds[n.Name.Name], typeName(field.Type))
						}
					}
				}
			}
			return true
		})
	}
	var total func(name string, seen map[string]bool) int
	total = func(name string, seen map[string]bool) int {
		if seen[name] {
			return 0
		}
		seen[name] = true
		n := own[name]
		for _, embedded := range embeds[name] {
			n += total(embedded, seen)
		}
		return n
	}
	counts := map[string]int{}
	for name := range own {
		counts[name] = total(name, map[string]bool{})
	}
	return counts
}

func TestNoTypeIsAGiant(t *testing.T) {
	for folder, files := range packages(t) {
		if under(folder, "replica/internal/pb") {
			continue
		}
		for name, n := range methodCounts(files) {
			if n > mostMethods {
				t.Errorf("%s: %s has %d methods", folder, name, n)
			}
		}
	}
}

func TestEveryPackageHasADoc(t *testing.T) {
	for folder, files := range packages(t) {
		documented := false
		for _, file := range files {
			documented = documented || file.Doc != nil
		}
		if !documented {
			t.Errorf("%s has no package doc", folder)
		}
	}
}
