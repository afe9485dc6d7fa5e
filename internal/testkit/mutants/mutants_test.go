// Package mutants shows that the checks can fail. It builds the tests once more, over sources into which it has
// put real bugs, switches on one at a time, and requires that a checker names the broken promise.
package mutants

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"go/parser"
	"go/token"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"
)

const (
	root         = "../../.."
	protocolBugs = "testdata/mutants.txt"
	nodeBugs     = "testdata/mutants_node.txt"
	stackBugs    = "testdata/mutants_stack.txt"
)

var stack = flag.Bool("stack", false, "also try the bugs of "+stackBugs+", for which all of the server is compiled again")

// A mutant is one block of such a file.
type mutant struct {
	name, file, old, replacement string
	pkg                          string   // of the test that must catch it
	args                         []string // of that test
	complaint                    *regexp.Regexp
}

func init() { _ = flag.Set("datadriven-quiet", "true") } // or -v would print every block

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// readMutants reads a file whose blocks are for the given test, unless they name another.
func readMutants(t *testing.T, file, pkg, run string) (all []mutant) {
	datadriven.RunTest(t, filepath.Join(root, file), func(t *testing.T, d *datadriven.TestData) string {
		m, run := mutant{name: d.Cmd, pkg: pkg, complaint: regexp.MustCompile(strings.TrimSpace(d.Expected))}, run
		d.ScanArgs(t, "file", &m.file)
		d.MaybeScanArgs(t, "package", &m.pkg)
		d.MaybeScanArgs(t, "run", &run)
		m.old, m.replacement, _ = strings.Cut(d.Input, "\n")
		m.args = []string{"-test.run", run, "-test.timeout=15m"}
		switch {
		case run == "TestSchedules":
			m.args = append(m.args, "-seed=1", "-schedules=2000")
		case run == "TestLong":
			m.args = append(m.args, "-seed=1", "-long=5m", "-shape=111")
		case m.pkg == simulator && strings.HasPrefix(run, "TestScripts"):
			m.args = append(m.args, "-checks-only")
		}
		for _, arg := range d.CmdArgs { // the others are flags, which override those above
			if arg.Key != "file" && arg.Key != "package" && arg.Key != "run" {
				m.args = append(m.args, "-"+arg.String())
			}
		}
		all = append(all, m)
		return d.Expected
	})
	return all
}

// mutate returns the sources that differ once all the mutants are in, by their absolute paths.
func mutate(t *testing.T, mutants []mutant) map[string]string {
	sources := map[string]string{}
	for _, m := range mutants {
		file, err := filepath.Abs(filepath.Join(root, m.file))
		must(t, err)
		if sources[file] == "" {
			text, err := os.ReadFile(file)
			must(t, err)
			sources[file] = string(text)
		}
		if n := strings.Count(sources[file], m.old); n != 1 {
			t.Errorf("%s: %s has %q %d times", m.name, m.file, m.old, n)
		}
		changed := strings.NewReplacer("BUG", fmt.Sprintf("(mutant == %q)", m.name), "OLD", m.old).Replace(m.replacement)
		sources[file] = strings.Replace(sources[file], m.old, changed, 1)
		syntax, err := parser.ParseFile(token.NewFileSet(), m.name, sources[file], 0)
		must(t, err)
		sources[filepath.Join(filepath.Dir(file), "mutant.go")] = fmt.Sprintf("package %s\nimport \"os\"\nvar mutant = os.Getenv(\"MUTANT\")\n", syntax.Name)
	}
	if t.Failed() {
		t.FailNow()
	}
	return sources
}

// overlay writes sources, and returns the file that tells the compiler of them.
func overlay(t *testing.T, sources map[string]string) string {
	dir, replace := t.TempDir(), map[string]string{}
	for file, text := range sources {
		replace[file] = filepath.Join(dir, strconv.Itoa(len(replace)))
		must(t, os.WriteFile(replace[file], []byte(text), 0o600))
	}
	index, err := json.Marshal(map[string]any{"Replace": replace})
	must(t, errors.Join(err, os.WriteFile(filepath.Join(dir, "overlay.json"), index, 0o600)))
	return filepath.Join(dir, "overlay.json")
}

func expectCaught(t *testing.T, mutants []mutant, env ...string) {
	index, dir, binaries := overlay(t, mutate(t, mutants)), t.TempDir(), map[string]string{}
	for _, m := range mutants {
		t.Run(m.name, func(t *testing.T) {
			if binaries[m.pkg] == "" { // one at a time, and only for the mutants that -run has chosen
				binary := filepath.Join(dir, strconv.Itoa(len(binaries))+".test")
				if out, err := exec.Command("go", "test", "-c", "-vet=off", "-overlay", index, "-o", binary, filepath.Join(root, m.pkg)).CombinedOutput(); err != nil {
					t.Fatalf("%v\n%s", err, out)
				}
				binaries[m.pkg] = binary
			}
			t.Parallel()
			cmd := exec.CommandContext(t.Context(), binaries[m.pkg], m.args...)
			cmd.Dir, cmd.Env = filepath.Join(root, m.pkg), append(append(os.Environ(), "MUTANT="+m.name), env...)
			out, err := cmd.CombinedOutput()
			caught := regexp.MustCompile(".*(" + m.complaint.String() + ").*").Find(out)
			if err == nil || caught == nil {
				t.Fatalf("no check complained of %q:\n%.2000s", m.complaint, out)
			}
			t.Logf("%.200s", strings.TrimSpace(string(caught)))
		})
	}
}

const simulator = "replica/internal/sim"

func TestProtocolBugs(t *testing.T) {
	mutants := append(readMutants(t, protocolBugs, simulator, "TestSchedules"), readMutants(t, nodeBugs, simulator, "TestSchedules")...)
	expectCaught(t, mutants, "GOMAXPROCS=1")
}

// TestStackBugs only checks that each bug still fits the sources, unless it is given -stack.
func TestStackBugs(t *testing.T) {
	if mutants := readMutants(t, stackBugs, "internal/testkit/wholestack", "TestLong"); *stack {
		expectCaught(t, mutants)
	} else {
		mutate(t, mutants)
	}
}
