package clients

import (
	"os"
	"os/exec"
	"testing"

	"mdcc/internal/testkit/sqltest/outside"
)

// The programs in testdata check their own values. This checks that each ran to its end.
func runShop(t *testing.T, program string, args ...string) {
	t.Helper()
	db := newDatabase(t)
	t.Log(db.run(t, program, args...))
	expect(t, "stock", db.query(t, "SELECT price::numeric(10,2), stock FROM items WHERE sku = 'pen'"), "1.25 7")
}

func needFile(t *testing.T, path string) string {
	t.Helper()
	if _, err := os.Stat(path); err != nil {
		outside.Missing(t, path)
	}
	return path
}

// python returns Debian's, which is the one that has its packages.
func python(t *testing.T, modules string) string {
	t.Helper()
	const program = "/usr/bin/python3"
	if exec.Command(program, "-c", "import "+modules).Run() != nil {
		outside.Missing(t, "Python's "+modules)
	}
	return program
}

func TestJDBC(t *testing.T) {
	outside.Program(t, "javac")
	runShop(t, "java", "-XX:TieredStopAtLevel=1", "-cp", needFile(t, "/usr/share/java/postgresql.jar"), "testdata/Shop.java")
}

func TestPsycopg(t *testing.T) { runShop(t, python(t, "psycopg"), "testdata/psycopg_shop.py") }

func TestDjango(t *testing.T) { runShop(t, python(t, "django, psycopg2"), "testdata/django/main.py") }

func TestNodePostgres(t *testing.T) {
	needFile(t, "testdata/node/node_modules/pg")
	runShop(t, "node", "testdata/node/shop.mjs")
}

// TestEnt generates its client anew, since that is thousands of lines.
func TestEnt(t *testing.T) {
	outside.Output(t, exec.Command("go", "tool", "ent", "generate", "--feature", "sql/upsert,sql/execquery", "--target", "testdata/ent/shop", "./testdata/ent/schema"))
	runShop(t, "go", "run", "./testdata/ent")
}
