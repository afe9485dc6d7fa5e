// Package layers holds the house rules on imports and on the size of types, as tests.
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
	"sync"
	"testing"
)

// mayImport lists, for each layer, the folders of this module that it may import besides its own and the leaves.
// A folder belongs to the longest of these names that it is under. Tests and fixtures may import anything.
var mayImport = map[string][]string{
	"cmd":              {"internal/dev", "internal/server", "client", "pgwire", "planner", "catalog", "sql", "txn", "replica"},
	"internal/testkit": {"internal/dev", "internal/server", "sql", "replica"},
	"internal/dev":     {"internal/server", "sql", "replica"},
	"internal/server":  {"pgwire", "planner", "catalog", "sql", "txn", "replica"},
	"pgwire":           {"planner", "catalog", "sql", "txn", "replica/record"},
	"planner/engine":   {"planner", "catalog", "sql", "txn", "replica/record"},
	"planner":          {"catalog", "sql", "txn", "replica/record"},
	"catalog":          {"sql", "txn", "replica/record"},
	"sql":              {},
	"txn":              {"replica"},
	"replica":          {},
	"client":           {},
	"tools":            {},
}

// leaves may be imported by every layer, and import only one another.
var leaves = []string{"internal/limits", "internal/version", "internal/uptime", "internal/wait", "internal/descriptors", "internal/textfile"}

// parts orders the folders within some others. A part may import only those after it, and never the package that wires them together.
var parts = map[string]string{
	"replica/internal": `sim model storage gateway driver host remote failover proxy loop status snapshot route archive
		disk past protocol transport upgrade state codec message layout paxos pb`,
	"replica/internal/protocol": `collect membership reads outcomes parking catchup transfer log audit coordinator admission claims
		learner master acceptor readiness siblings lease outbox peers bulk place gates escrow seats event clock`,
	"txn/internal":          "doubt reads buffer txnerr",
	"planner/internal":      "plpgsql explain exec ddl plan estimate cost bind rel expr count latency",
	"planner/internal/bind": "change query from scalar aggregate freeze overload coerce lock access names level draft budget fail",
	"planner/internal/ddl": `renew online tables objects views usertypes columns constraints indexes counters sequences drop roles databases
		reshape exprs option core lookup naming`,
	"planner/internal/exec": "operator read write rowset eval memory work",
	"planner/engine/internal": `executor functions control stale delivery portal prepared variables transaction locks replay registry
		activity report interrupt admission advisory notify census settings script roles`,
	"pgwire/internal": "frontend codec copydata inbox outbox sasl",
}

// pure is the protocol and all that it imports. It must run the same under the simulator as in a server.
var pure = []string{
	"replica/internal/protocol", "replica/internal/state", "replica/internal/paxos", "replica/internal/message",
	"replica/internal/codec", "replica/internal/layout", "replica/internal/past", "replica/record", "replica/vector",
}

// simulated is the rest of a node that the simulator runs. It may take locks, but has no goroutine, clock or socket either.
var simulated = []string{
	"replica/internal/loop", "replica/internal/route", "replica/internal/archive",
	"replica/internal/failover", "replica/internal/proxy", "replica/internal/status",
}

// notInServer is what the mdcc binary must not link.
var notInServer = []string{
	"testing", "github.com/pingcap", "github.com/cockroachdb/datadriven", "github.com/anishathalye/porcupine",
	"pgregory.net/rapid", "gonum.org", "mdcc/replica/internal/sim", "mdcc/replica/rival", "mdcc/internal/testkit",
}

func under(name string, folders ...string) bool {
	return slices.ContainsFunc(folders, func(folder string) bool { return name == folder || strings.HasPrefix(name, folder+"/") })
}

// packages returns the files of the module that are not tests, by folder.
func packages(t *testing.T) map[string][]*ast.File {
	files, err := parsed()
	if err != nil || len(files["replica"]) == 0 {
		t.Fatalf("reading the module: %v", err)
	}
	return files
}

var parsed = sync.OnceValues(func() (map[string][]*ast.File, error) {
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
	return files, err
})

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

// isFixture reports whether a package serves only tests, as txntest does.
func isFixture(folder string) bool {
	return strings.HasSuffix(folder, "test") && !under(folder, "internal/testkit")
}

// eachImport calls visit for each import of one of this module's packages by another.
func eachImport(t *testing.T, visit func(folder, target string)) {
	for folder, files := range packages(t) {
		for _, name := range imports(files) {
			if target, ours := strings.CutPrefix(name, "mdcc/"); ours && !isFixture(folder) {
				visit(folder, target)
			}
		}
	}
}

// layerOf returns the layer that a folder belongs to, or "" if there is none.
func layerOf(folder string) (layer string) {
	for name := range mayImport {
		if under(folder, name) && len(name) > len(layer) {
			layer = name
		}
	}
	return layer
}

func TestEveryPackageHasALayer(t *testing.T) {
	for folder := range packages(t) {
		if layerOf(folder) == "" && !under(folder, leaves...) {
			t.Errorf("%s is in no layer, and is no leaf", folder)
		}
	}
}

func TestImportsPointDown(t *testing.T) {
	eachImport(t, func(folder, target string) {
		layer := layerOf(folder)
		own := layer != "" && layer == layerOf(target)
		if isFixture(target) || !own && !under(target, mayImport[layer]...) && !under(target, leaves...) {
			t.Errorf("%s imports %s, which is not below it", folder, target)
		}
	})
}

func TestPartsPointOneWay(t *testing.T) {
	all := packages(t)
	for parent, names := range parts {
		order := strings.Fields(names)
		place := func(folder string) int {
			return slices.IndexFunc(order, func(name string) bool { return under(folder, parent+"/"+name) })
		}
		for folder := range all {
			if path.Dir(folder) == parent && place(folder) < 0 && !isFixture(folder) {
				t.Errorf("%s has no place among the parts of %s", folder, parent)
			}
		}
		owner := strings.TrimSuffix(parent, "/internal")
		eachImport(t, func(folder, target string) {
			if from, to := place(folder), place(target); from >= 0 && (target == owner || 0 <= to && to < from) {
				t.Errorf("%s imports %s, which is above it", folder, target)
			}
		})
	}
}

func TestOnlyPgwireKnowsTheWire(t *testing.T) {
	for folder, files := range packages(t) {
		for _, name := range imports(files) {
			if under(folder, "planner", "catalog", "txn") && !isFixture(folder) && under(name, "net", "crypto/tls", "github.com/jackc") {
				t.Errorf("%s imports %s", folder, name)
			}
		}
	}
}

func TestWhatTheSimulatorRunsIsPure(t *testing.T) {
	for folder, files := range packages(t) {
		if !under(folder, pure...) && !under(folder, simulated...) || isFixture(folder) {
			continue
		}
		for _, name := range imports(files) {
			if !mayBeSimulated(folder, name) {
				t.Errorf("%s imports %s", folder, name)
			}
		}
		for _, file := range files {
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

// mayBeSimulated reports whether a pure or a simulated package may import another.
func mayBeSimulated(folder, name string) bool {
	strict := under(folder, pure...)
	if target, ours := strings.CutPrefix(name, "mdcc/"); ours {
		return under(target, pure...) || under(target, "replica/internal/pb", "internal/limits", "internal/version") ||
			!strict && (under(target, simulated...) || target == "replica/internal/snapshot")
	}
	if strict && (name == "sync" || under(name, "context", "log", "github.com")) {
		return false
	}
	return !under(name, "os", "net", "syscall", "crypto/rand", "google.golang.org/grpc")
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
