package pgwire_test

import (
	"strings"
	"testing"

	"mdcc/pgwire"
	"mdcc/pgwire/pgwiretest"
)

func TestLargeValuesAreRefusedBeforeTheyAreMultiplied(t *testing.T) {
	c := connect(t, pgwiretest.Start(t, 1, pgwire.Options{}).URL(""))
	list := func(item string, n int) string { return strings.Repeat(item+", ", n-1) + item }
	c.want("SELECT ROW("+list("x", 1000)+") IS NULL FROM repeat('a', 30000000) x", "54000")
	c.run("PREPARE p (" + list("text", 1000) + ") AS SELECT 1")
	c.want("EXECUTE p ("+list("repeat('a', 30000000)", 1000)+")", "54000")
	c.want("CREATE VIEW v AS SELECT 1 FROM (SELECT (ROW('"+strings.Repeat("a", 1<<20)+"', "+list("1", 100)+")).*) s", "54001")
}

func TestALongChainOfOperatorsReadsBack(t *testing.T) {
	c := connect(t, pgwiretest.Start(t, 1, pgwire.Options{}).URL(""))
	c.run("CREATE VIEW v AS SELECT g" + strings.Repeat(" + 3 - 1", 750) + " AS n, g::text" + strings.Repeat(" || 'x'", 600) + " AS s FROM generate_series(1, 1) g")
	for _, pretty := range []string{"true", "false"} {
		c.want("SELECT n + length(s) FROM ("+strings.TrimSuffix(c.ask("SELECT pg_get_viewdef('v', "+pretty+")"), ";")+") v", "2102")
	}
}
