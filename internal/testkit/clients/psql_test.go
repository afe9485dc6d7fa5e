package clients

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/creack/pty"
	"github.com/rogpeppe/go-internal/diff"

	"mdcc/internal/testkit/sqltest/outside"
	"mdcc/internal/testkit/sqltest/postgres"
)

// psql runs a script, on the database or on the one that a further argument names.
func (db database) psql(t *testing.T, script string, args ...string) string {
	t.Helper()
	cmd := db.command(t, "psql", append([]string{"--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1", "--file=-"}, args...)...)
	cmd.Stdin = strings.NewReader(script)
	return outside.Output(t, cmd)
}

// withCatalog loads the same schema here and into PostgreSQL, and returns that one's connection string.
func withCatalog(t *testing.T) (db database, reference string) {
	db, reference = newDatabase(t), postgres.Start(t).Reset(t)
	db.psql(t, readFile(t, "catalog.sql"))
	db.psql(t, readFile(t, "catalog.sql"), reference)
	return db, reference
}

func expectSame(t *testing.T, what, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("%s:\n%s", what, diff.Diff("want", []byte(want), "got", []byte(got)))
	}
}

func expectMatch(t *testing.T, got, pattern string) {
	t.Helper()
	if !regexp.MustCompile(pattern).MatchString(got) {
		t.Errorf("%s is not in\n%s", pattern, got)
	}
}

func TestPsqlDescribesAsOnPostgres(t *testing.T) {
	db, reference := withCatalog(t)
	for _, command := range []string{
		`\d`, `\dt`, `\dt archive.*`, `\di`, `\ds`, `\dD`, `\dT`, `\dv`, `\df`, `\dp`,
		`\d items`, `\d+ items`, `\d+ orders`, `\d order_lines`, `\d newest`, `\d one_open_order`, `\d tickets`, `\d orders_id_seq`,
	} {
		expectSame(t, command, db.psql(t, command), db.psql(t, command, reference))
	}
	expectMatch(t, db.psql(t, `\l`), db.name+` +\| mdcc +\| UTF8`)
	expectMatch(t, db.psql(t, `\du`), `mdcc +\| Superuser, Create role, Create DB`)
	expectMatch(t, db.psql(t, `\dn`), `archive \| mdcc\n public `)
}

func TestPsql(t *testing.T) {
	db, file := newDatabase(t), filepath.Join(t.TempDir(), "items.csv")
	check(t, os.WriteFile(file, []byte("\ufeffsku,price,stock\r\npen,1,4\r\n\"a,b\",2.5,0\r\n"), 0o600))
	got := db.psql(t, fmt.Sprintf(`\i testdata/1_shop.sql
		\copy items (sku, price, stock) FROM '%s' CSV HEADER
		\i testdata/2_details.sql
		INSERT INTO items (sku, price, stock) VALUES ('pen', 1.25, 6)
			ON CONFLICT (sku) DO UPDATE SET price = excluded.price, stock = items.stock + excluded.stock RETURNING id \gset
		BEGIN;
		UPDATE items SET stock = stock - 1 WHERE id = :id;
		\! psql -Xqc "UPDATE items SET stock = stock - 2 WHERE sku = 'pen'"
		SAVEPOINT s; DELETE FROM items; ROLLBACK TO s;
		COMMIT;
		\copy (SELECT sku, price, stock, tags FROM items ORDER BY id) TO PSTDOUT CSV`, file))
	expect(t, "items", got, "pen,1.25,7,{}\n\"a,b\",2.50,0,{}\n")
	expectMatch(t, db.psql(t, `\d+ items`), `stock .*(?i:COMMUTATIVE)`)
}

func TestPsqlCompletes(t *testing.T) {
	db := newDatabase(t)
	db.psql(t, readFile(t, "catalog.sql"))
	cmd := db.command(t, "psql", "--no-psqlrc")
	cmd.Env = append(cmd.Env, "TERM=dumb", "PSQL_HISTORY="+filepath.Join(t.TempDir(), "history"))
	terminal := must(pty.Start(cmd))(t)
	defer time.AfterFunc(30*time.Second, func() { _ = cmd.Process.Kill() }).Stop()
	var screen bytes.Buffer
	const clearLine = "\x15"
	for _, step := range [][2]string{
		{"", "=# "},
		{"SELECT * FROM order_l\t", "order_lines "},
		{clearLine + "UPDATE items SET pri\t", "price "},
		{clearLine + "DROP INDEX one_\t", "one_open_order "},
		{clearLine + "\\dn arc\t", "archive "},
		{clearLine + "SET mdcc.commit_\t", "commit_mode "},
	} {
		must(terminal.WriteString(step[0]))(t)
		for screen.Reset(); !strings.Contains(screen.String(), step[1]); {
			if _, err := io.CopyN(&screen, terminal, 1); err != nil {
				t.Fatalf("%q did not give %q, but %q", step[0], step[1], &screen)
			}
		}
	}
	must(terminal.WriteString(clearLine + "\\q\n"))(t)
	check(t, cmd.Wait())
	check(t, terminal.Close())
}
