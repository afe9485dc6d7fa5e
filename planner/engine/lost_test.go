package engine_test

import (
	"fmt"
	"testing"
	"time"

	"mdcc/internal/version"
	"mdcc/txn/txntest"
)

// A transaction takes the next number of a row, and a rival commits that number before the transaction uses it as a key.
func TestAnErrorOverALostWriteIsAConflict(t *testing.T) {
	t.Parallel()
	for _, shape := range []txntest.Shape{{Nodes: 1}, {Nodes: 2, Stateless: true}} {
		db := shape.Cluster(t, 1)[0]
		for db.Format() < version.Format3 && t.Context().Err() == nil {
			time.Sleep(10 * time.Millisecond)
		}
		e := open(t, db)
		c, rival := connect(t, e), connect(t, e)
		c.run("CREATE TABLE next (id int PRIMARY KEY, n int); CREATE TABLE invoices (n int PRIMARY KEY); INSERT INTO next VALUES (1, 0), (2, 0)")
		const take, use = "UPDATE next SET n = n + 1 WHERE id = 1", "INSERT INTO invoices SELECT n FROM next WHERE id = 1"
		for _, step := range []struct{ take, meanwhile, use, want string }{
			{take, take + ";" + use, use, "INSERT 0 1"},
			{take, take + ";" + use, fmt.Sprintf("DO $$ BEGIN %s; END $$", use), "DO"},
			{take + " RETURNING n", take + ";" + use, use, "40001"},
			// A transaction that has not lost gets its own error, and is not run again, though that would change an answer.
			{take + "; SELECT n FROM next WHERE id = 2", "UPDATE next SET n = 7 WHERE id = 2", "INSERT INTO invoices VALUES (1)", "23505"},
		} {
			c.run("BEGIN;" + step.take)
			rival.run(step.meanwhile)
			c.want(step.use, step.want)
			c.run("COMMIT")
		}
		c.want("SELECT n FROM invoices ORDER BY n", "1, 2, 3, 4, 5")
	}
}
