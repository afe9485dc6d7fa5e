// Package layers holds the house rules on imports, as tests.
package layers

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// mayImport lists, for each layer, the folders of this module that it may import besides its own.
// Tests may import anything.
var mayImport = map[string][]string{
	"pgwire":          {"planner", "catalog", "sql", "txn", "replica/record"},
	"planner":         {"catalog", "sql", "txn", "replica/record"},
	"catalog":         {"sql", "txn", "replica/record"},
	"sql":             {},
	"txn":             {"replica"},
	"replica":         {},
	"client":          {},
	"internal/limits": {},
}

// anywhere may be imported by every layer.
var anywhere = []string{"internal/limits", "internal/version", "internal/uptime", "internal/wait", "internal/descriptors", "internal/textfile"}

// pure is the protocol and all that it imports. It must run the same under the simulator as in a server.
var pure = []string{
	"replica/internal/protocol", "replica/internal/state", "replica/internal/paxos", "replica/internal/message",
	"replica/internal/codec", "replica/internal/layout", "replica/internal/past", "replica/record", "replica/vector",
}

// notInServer is what the mdcc binary must not link.
var notInServer = []string{
	"testing", "github.com/pingcap", "github.com/cockroachdb/datadriven", "github.com/anishathalye/porcupine",
	"pgregory.net/rapid", "gonum.org", "mdcc/replica/internal/sim", "mdcc/replica/rival",
}

func under(name string, folders ...string) bool {
	return slices.ContainsFunc(folders, func(folder string) bool { return name == folder || strings.HasPrefix(name, folder+"/") })
}

// packages returns the files of the module that are not tests, by folder.
func packages(t *testing.T) map[string][]*ast.File {
	const root = "../../.."
	files := map[string][]*ast.File{}
	err := filepath.WalkDir(root, func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && (entry.Name() == "testdata" || entry.Name() == ".git") {
			return fs.SkipDir
		}
		if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.SkipObjectResolution|parser.ParseComments)
		folder := path.Dir(strings.TrimPrefix(filepath.ToSlash(name), root+"/"))
		files[folder] = append(files[folder], file)
		return err
	})
	if err != nil || len(files["replica"]) == 0 {
		t.Fatalf("reading the module: %v", err)
	}
	return files
}

func imports(files []*ast.File) (names []string) {
	for _, file := range files {
		for _, spec := range file.Imports {
			name, _ := strconv.Unquote(spec.Path.Value)
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func TestImportsPointDown(t *testing.T) {
	for folder, files := range packages(t) {
		for _, name := range imports(files) {
			target, ours := strings.CutPrefix(name, "mdcc/")
			if ours && under(target, "cmd") && !under(folder, "cmd") {
				t.Errorf("%s imports %s", folder, name)
			}
			for layer, allowed := range mayImport {
				if ours && under(folder, layer) && !strings.HasSuffix(folder, "test") &&
					!under(target, layer) && !under(target, allowed...) && !under(target, anywhere...) {
					t.Errorf("%s imports %s, which is not below it", folder, name)
				}
			}
		}
	}
}

func TestTheProtocolIsPure(t *testing.T) {
	all := packages(t)
	for _, folder := range pure {
		for _, name := range imports(all[folder]) {
			target, ours := strings.CutPrefix(name, "mdcc/")
			if under(name, "os", "net", "syscall", "context", "log", "crypto/rand", "github.com") || name == "sync" ||
				ours && !under(target, pure...) && !under(target, "replica/internal/pb", "internal/limits") {
				t.Errorf("%s imports %s", folder, name)
			}
		}
		for _, file := range all[folder] {
			ast.Inspect(file, func(n ast.Node) bool {
				if _, starts := n.(*ast.GoStmt); starts {
					t.Errorf("%s starts a goroutine", folder)
				}
				if s, ok := n.(*ast.SelectorExpr); ok {
					if pkg, ok := s.X.(*ast.Ident); ok && pkg.Name == "time" && !slices.Contains(
						[]string{"Duration", "Hour", "Minute", "Second", "Millisecond", "Microsecond"}, s.Sel.Name) {
						t.Errorf("%s uses time.%s", folder, s.Sel.Name)
					}
				}
				return true
			})
		}
	}
}

func TestTheServerLinksNoTools(t *testing.T) {
	all := packages(t)
	reached := []string{"cmd/mdcc"}
	for i := 0; i < len(reached); i++ {
		if len(all[reached[i]]) == 0 {
			t.Errorf("there is no package %s", reached[i])
		}
		for _, name := range imports(all[reached[i]]) {
			if under(name, notInServer...) {
				t.Errorf("the server links %s, through %s", name, reached[i])
			}
			if target, ours := strings.CutPrefix(name, "mdcc/"); ours && !slices.Contains(reached, target) {
				reached = append(reached, target)
			}
		}
	}
}
