package schematest

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"mdcc/internal/testkit/sqltest/postgres"
)

// tool runs psql or pg_dump, which come with the PostgreSQL that the test has started.
func tool(t *testing.T, input, name string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Stdin, cmd.Env = strings.NewReader(input), []string{"LC_ALL=C", "PATH=" + os.Getenv("PATH")}
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", name, err, out)
	}
	return string(out)
}

func psql(t *testing.T, url, script string) string {
	t.Helper()
	return tool(t, script, "psql", "-qXA", "-v", "ON_ERROR_STOP=1", url)
}

var perRun = regexp.MustCompile(`(?m)^(\\(un)?restrict |-- Dumped from ).*$`)

func dump(t *testing.T, url string) string {
	t.Helper()
	return perRun.ReplaceAllString(tool(t, "", "pg_dump", url), "")
}

func same(t *testing.T, want, got string) {
	t.Helper()
	wantLines, gotLines := strings.Split(want+"\n(end)", "\n"), strings.Split(got+"\n(end)", "\n")
	for i, line := range wantLines {
		if gotLines[i] != line {
			t.Fatalf("line %d:\nwant %s\n got %s", i+1, line, gotLines[i])
		}
	}
}

func script(t *testing.T, name string) string {
	text, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestToolsShowWhatTheyShowOfPostgreSQL(t *testing.T) {
	theirs, c := postgres.Start(t).Reset(t), start(t, 1)
	const describe = `\d \d+ items \d+ "Back office".lines \d log \d tickets \d by_sku \di \dn+ \dD+ \dT+ \dp \dd \df \dv`
	show := func(url string) string {
		psql(t, url, script(t, "plain.sql"))
		return psql(t, url, describe) + dump(t, url)
	}
	same(t, show(theirs), show(c.URL("")))

	t.Run("a dump keeps the additions", func(t *testing.T) {
		psql(t, c.URL(""), script(t, "additions.sql")+"CREATE DATABASE restored")
		if shown := psql(t, c.URL(""), `\d+ accounts`); !strings.Contains(shown, "fees COMMUTATIVE; seen COMMUTATIVE (greatest)") {
			t.Errorf(`\d+ shows %s`, shown)
		}
		original, restored := dump(t, c.URL("")), c.URL("")+" dbname=restored"
		psql(t, restored, original)
		same(t, original, dump(t, restored))
		const query = `SELECT reloptions FROM pg_class WHERE relname IN ('accounts', 'spread') ORDER BY relname; TABLE sold; TABLE best`
		same(t, psql(t, c.URL(""), query), psql(t, restored, query))
	})

	t.Run("every system relation can be read", func(t *testing.T) {
		psql(t, c.URL(""), `SELECT 'TABLE ' || oid::regclass FROM pg_class WHERE relnamespace IN (11, 'information_schema'::regnamespace) \gexec`)
	})
}
