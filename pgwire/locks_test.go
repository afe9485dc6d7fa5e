package pgwire_test

import (
	"fmt"
	"slices"
	"strconv"
	"sync"
	"testing"
)

// Without the lock, or if its next holder could miss the last one's commit, two would insert one key.
func TestAdvisoryLockOrdersItsHolders(t *testing.T) {
	const each = 8
	c := start(t, 3)
	connect(t, c.URL("")).run("CREATE TABLE versions (n int)")
	var group sync.WaitGroup
	for i := range 6 {
		conn := connect(t, c.URL(regions[i%3]))
		lock, unlock := "SELECT pg_advisory_lock(1)", "SELECT pg_advisory_unlock(1)"
		if i%2 == 0 {
			lock, unlock = "BEGIN; SELECT pg_advisory_xact_lock(1)", "COMMIT"
		}
		group.Go(func() {
			for range each {
				got := conn.ask(lock)
				got += conn.ask("INSERT INTO versions VALUES (" + conn.ask("SELECT count(*) FROM versions") + ")")
				got += conn.ask(unlock)
				if got != "INSERT 0 1t" && got != "INSERT 0 1COMMIT" {
					t.Errorf("got %q", got)
				}
			}
		})
	}
	group.Wait()
	c.Settle()
	connect(t, c.URL("")).want("SELECT count(DISTINCT n) FROM versions", strconv.Itoa(6*each))
}

func TestAdvisoryDeadlockHasOneVictim(t *testing.T) {
	c := start(t, 3)
	var conns []*client
	for i, region := range regions[:3] {
		conns = append(conns, connect(t, c.URL(region)))
		conns[i].run(fmt.Sprintf("BEGIN; SELECT pg_advisory_xact_lock(%d)", i))
	}
	var pending []<-chan string
	for i, conn := range conns {
		pending = append(pending, conn.later(fmt.Sprintf("SELECT pg_advisory_xact_lock(%d); COMMIT", (i+1)%3)))
	}
	answers := []string{<-pending[0], <-pending[1], <-pending[2]}
	slices.Sort(answers)
	equal(t, "answers", fmt.Sprint(answers), "[40P01 COMMIT COMMIT]")
}

func TestCancelledWaiterLeavesTheQueue(t *testing.T) {
	c := start(t, 1)
	holder, waiter, reader := connect(t, c.URL("")), connect(t, c.URL("")), connect(t, c.URL(""))
	holder.run("SELECT pg_advisory_lock_shared(1)")
	answer := waiter.later("SELECT pg_advisory_lock(1)")
	eventually(t, "readers queue behind the waiter", func() bool { return reader.ask("SELECT pg_try_advisory_xact_lock_shared(1)") == "f" })
	holder.want("SELECT pg_try_advisory_lock(1), pg_advisory_unlock(1)", "t t") // a holder goes ahead of its waiters
	equal(t, "the waiter", waiter.cancelUntil(answer), "57014")
	reader.want("SELECT pg_advisory_lock_shared(1)", "")
}

const listLocks = "SELECT coalesce(string_agg(objid::text, ' ' ORDER BY objid), 'none') FROM pg_locks WHERE pid = pg_backend_pid()"

// A statement picks the first job, and another session finishes that job before it commits. Its replay picks the second.
func TestReplayLeavesTheLocksOfItsLastRun(t *testing.T) {
	c := start(t, 1)
	other := connect(t, c.URL(""))
	other.run("CREATE TABLE jobs (id int PRIMARY KEY, done bool)")
	for _, test := range []struct{ before, call, answer, left string }{
		{"", "pg_try_advisory_lock(id)", "2  t", "2"},
		{"", "pg_advisory_lock_shared(id)", "2  ", "2"},
		{"", "pg_advisory_xact_lock(id)", "2  ", "none"},
		{"pg_advisory_lock(1)", "pg_advisory_lock(id)", "2  ", "1 2"},
		{"pg_advisory_lock(1), pg_advisory_lock(2)", "pg_advisory_unlock(id)", "2  t", "1"},
		{"pg_advisory_lock(7)", "CASE id WHEN 1 THEN pg_advisory_unlock_all() END", "2  ", "7"},
	} {
		conn := connect(t, c.URL(""))
		conn.run("SELECT " + test.before)
		other.run("DELETE FROM jobs; INSERT INTO jobs VALUES (1, false), (2, false); SELECT pg_advisory_lock(100)")
		answer := conn.later("UPDATE jobs SET done = true WHERE id = (SELECT min(id) FROM jobs WHERE NOT done) " +
			"RETURNING id, pg_advisory_xact_lock(100), " + test.call)
		eventually(t, "the first run waits", func() bool { return other.ask("SELECT count(*) FROM pg_locks WHERE NOT granted") == "1" })
		other.run("UPDATE jobs SET done = true WHERE id = 1; SELECT pg_advisory_unlock(100)")
		equal(t, test.call, <-answer, test.answer)
		conn.want(listLocks, test.left)
		conn.run("SELECT pg_advisory_unlock_all()")
	}
}

// What the client has seen of its locks stands in a replay, though another session has one of them by then.
func TestReplayTakesNoLockAgain(t *testing.T) {
	c := start(t, 1)
	conn, other := connect(t, c.URL("")), connect(t, c.URL(""))
	other.run("CREATE TABLE hot AS SELECT 0 n; SELECT pg_advisory_lock(3)")
	conn.run("SELECT pg_advisory_lock(4)")
	for _, sql := range []string{
		"BEGIN", "UPDATE hot SET n = n + 1", "SELECT pg_advisory_lock(1)", "SELECT pg_advisory_unlock(1)", "SELECT pg_advisory_lock(2)",
		"SELECT pg_try_advisory_lock(3)", "SELECT pg_advisory_unlock(4)", "SAVEPOINT s", "SELECT pg_advisory_xact_lock(5)", "ROLLBACK TO s",
	} {
		conn.run(sql)
	}
	other.want("SELECT pg_try_advisory_lock(1), pg_try_advisory_lock(4), pg_try_advisory_lock(5), pg_advisory_unlock(3)", "t t t t")
	other.run("UPDATE hot SET n = n + 1")
	conn.want("COMMIT", "COMMIT")
	conn.want(listLocks, "2")
	conn.want("SELECT n, pg_advisory_unlock(2), pg_advisory_unlock(2) FROM hot", "2 t f")
}
