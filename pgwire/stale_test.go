package pgwire_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"mdcc/internal/version"
	"mdcc/pgwire"
	"mdcc/txn"
)

const staleSchema = `
	CREATE TABLE p (id int PRIMARY KEY, n int, name text UNIQUE);
	CREATE TABLE c (p int REFERENCES p DEFERRABLE, id serial);
	CREATE TABLE stock (id int PRIMARY KEY, n int NOT NULL COMMUTATIVE CHECK (n >= 0));
	CREATE TABLE widened (a int); CREATE TABLE granted (a int); CREATE TABLE shown (a int);
	CREATE ROLE clerk;
	INSERT INTO p (id) SELECT generate_series(100, 110);
	INSERT INTO stock VALUES (1, 0), (2, 0)`

// extended is ask in the extended protocol, for a statement that returns no rows.
func (c *client) extended(sql string, args ...string) string {
	var params [][]byte
	for _, arg := range args {
		params = append(params, []byte(arg))
	}
	r := c.ExecParams(c.t.Context(), sql, params, nil, nil, nil).Read()
	if r.Err != nil {
		return code(r.Err)
	}
	return r.CommandTag.String()
}

// Each write begins in a region that is cut off, after another region has acknowledged a commit that it depends on.
func TestAWriteMissesNoAcknowledgedCommit(t *testing.T) {
	t.Parallel()
	c, nodes := startCuttable(t, pgwire.Options{})
	elsewhere, watcher := connect(t, c.URL("ireland")), connect(t, c.URL(""))
	elsewhere.run(staleSchema)
	watcher.run("SELECT nextval('c_id_seq')") // so that no statement waits for a run of values
	simple := (*client).ask
	extended := func(c *client, sql string) string { return c.extended(sql) }
	copies := func(c *client, sql string) string {
		tag, err := c.CopyFrom(t.Context(), strings.NewReader("8\n"), sql)
		return code(err) + tag.String()
	}
	flushed := func(c *client, sql string) string {
		p := c.StartPipeline(t.Context())
		p.SendQueryParams(sql, nil, nil, nil, nil)
		p.SendFlushRequest()
		_ = p.Flush() // the results say if it failed
		results, err := p.GetResults()
		if err != nil {
			return code(err)
		}
		tag, _ := results.(*pgconn.ResultReader).Close()
		_ = p.Sync()
		return code(p.Close()) + tag.String()
	}
	cases := []struct {
		missed, before, write, want string
		send                        func(*client, string) string
		after, wantAfter            string
	}{
		{missed: "INSERT INTO p VALUES (1)", write: "INSERT INTO c VALUES (1)", want: "INSERT 0 1", send: extended},
		{missed: "INSERT INTO p VALUES (2)", write: "UPDATE p SET n = 1 WHERE id = 2", want: "UPDATE 1", send: extended},
		{missed: "INSERT INTO p VALUES (3, 33)", write: "DELETE FROM p WHERE n = 33", want: "DELETE 1", send: simple},
		{missed: "INSERT INTO p VALUES (4)", write: "SELECT id FROM p WHERE id = 4 FOR UPDATE", want: "4", send: simple},
		{missed: "INSERT INTO p VALUES (5)", write: "WITH d AS (DELETE FROM p WHERE id = 5 RETURNING id) SELECT count(*) FROM d", want: "1", send: simple},
		{missed: "INSERT INTO p VALUES (6)", write: "UPDATE p SET n = 1 WHERE id = 6", want: "UPDATE 1", send: flushed},
		{missed: "INSERT INTO p VALUES (20)", write: "UPDATE p SET n = 1 WHERE id IN (20, 105)", want: "UPDATE 2", send: simple},
		{missed: "INSERT INTO p VALUES (21)", write: "SELECT count(*) FROM (SELECT FROM p WHERE id IN (21, 106) FOR UPDATE) l", want: "2", send: simple},
		{missed: "INSERT INTO p VALUES (7)", write: "BEGIN; SET CONSTRAINTS ALL DEFERRED; INSERT INTO c VALUES (7); COMMIT", want: "COMMIT", send: simple},
		{missed: "INSERT INTO p VALUES (8)", write: "COPY c (p) FROM STDIN", want: "COPY 1", send: copies},
		{missed: "DELETE FROM p WHERE id = 100", write: "INSERT INTO p VALUES (100)", want: "INSERT 0 1", send: simple},
		{missed: "DELETE FROM p WHERE id = 101", write: "INSERT INTO p VALUES (101), (9) ON CONFLICT DO NOTHING", want: "INSERT 0 2", send: simple},
		{missed: "UPDATE stock SET n = n + 1 WHERE id = 1", write: "UPDATE stock SET n = n - 1 WHERE id = 1", want: "UPDATE 1", send: simple},
		{missed: "UPDATE stock SET n = n + 1 WHERE id = 2", write: "UPDATE stock SET n = n - 1 WHERE id = 2 AND n >= 1", want: "UPDATE 1", send: simple},
		{missed: "CREATE TABLE created (a int)", write: "INSERT INTO created VALUES (1)", want: "INSERT 0 1", send: extended},
		{missed: "CREATE TABLE dropped (a int)", write: "DROP TABLE IF EXISTS dropped", want: "DROP TABLE", send: simple, after: "TABLE dropped", wantAfter: "42P01"},
		{missed: "ALTER TABLE widened ADD b int", write: "INSERT INTO widened (b) VALUES (1)", want: "INSERT 0 1", send: simple},
		{missed: "GRANT INSERT ON granted TO clerk", before: "SET ROLE clerk", write: "INSERT INTO granted VALUES (1)", want: "INSERT 0 1", send: simple},
		{ // At READ COMMITTED the statement runs again by itself, so what was shown before it need not hold. It draws one value.
			missed: "INSERT INTO p VALUES (10); INSERT INTO shown VALUES (1)", before: "BEGIN; SELECT count(*) FROM shown; SELECT set_config('app.id', nextval('c_id_seq')::text, false)",
			write: "INSERT INTO c VALUES (10) RETURNING set_config('app.runs', concat(current_setting('app.runs', true), 'x'), false)", want: "x", send: simple,
			after: "COMMIT; SELECT count(*) FROM c WHERE p = 10 AND id = currval('c_id_seq')", wantAfter: "1",
		},
		{missed: "INSERT INTO p VALUES (11)", before: "BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1", write: "INSERT INTO c VALUES (11)", want: "INSERT 0 1", send: simple, after: "COMMIT", wantAfter: "COMMIT"},
		{missed: "SELECT", write: "INSERT INTO p VALUES (102)", want: "23505", send: simple},
		{missed: "SELECT", write: "UPDATE p SET n = 1 WHERE id = -1", want: "UPDATE 0", send: simple},
	}
	nodes.Cut(0)
	clients, answers := make([]*client, len(cases)), make([]chan string, len(cases))
	for _, tc := range cases {
		elsewhere.run(tc.missed)
	}
	for i, tc := range cases {
		clients[i], answers[i] = connect(t, c.URL("")), make(chan string, 1)
		clients[i].run(tc.before)
		go func() { answers[i] <- tc.send(clients[i], tc.write) }()
	}
	// With no majority, the check ends at the deadline. Reads, and errors that no commit could prevent, need none.
	watcher.want("SET statement_timeout = 200; INSERT INTO p VALUES (102)", "57014")
	watcher.want("SET statement_timeout = 200; DELETE FROM p WHERE id = -1", "57014")
	watcher.want("SET statement_timeout = 200; SET mdcc.commit_mode = accept; DELETE FROM p WHERE id = -1; SELECT mdcc_txn_id()", "57014")
	watcher.want("SELECT * FROM created", "42P01")
	watcher.want("BEGIN READ ONLY; INSERT INTO p VALUES (102)", "25006")
	nodes.Heal()
	for i, tc := range cases {
		equal(t, tc.write, <-answers[i], tc.want)
		if tc.after != "" {
			clients[i].want(tc.after, tc.wantAfter)
		}
	}
}

func TestACountInABlockIsCheckedAtItsCommit(t *testing.T) {
	t.Parallel()
	c, nodes := startCuttable(t, pgwire.Options{})
	elsewhere := connect(t, c.URL("ireland"))
	elsewhere.run(staleSchema)
	nodes.Cut(0)
	elsewhere.run("INSERT INTO p VALUES (1, 11, 'one'); UPDATE stock SET n = n + 1 WHERE id = 1; DELETE FROM p WHERE id = 100")
	cases := []struct{ write, count, commit string }{
		{"UPDATE p SET n = 1 WHERE id = 1", "UPDATE 0", "40001"},
		{"UPDATE p SET n = 1 WHERE name = 'one'", "UPDATE 0", "40001"},
		{"DELETE FROM p WHERE n = 11", "DELETE 0", "40001"},
		{"UPDATE stock SET n = n - 1 WHERE id = 1 AND n >= 1", "UPDATE 0", "40001"},
		{"INSERT INTO p VALUES (100) ON CONFLICT DO NOTHING", "INSERT 0 0", "40001"},
		{"UPDATE p SET n = 1 WHERE id = 2", "UPDATE 0", "COMMIT"},
		{"DELETE FROM p WHERE n = 22", "DELETE 0", "COMMIT"},
		{"INSERT INTO p VALUES (101) ON CONFLICT DO NOTHING", "INSERT 0 0", "COMMIT"},
	}
	var answers []<-chan string
	for i, tc := range cases {
		for _, other := range []string{"", fmt.Sprintf("INSERT INTO t VALUES (%d)", i)} {
			conn := connect(t, c.URL(""))
			conn.want("BEGIN;"+other+";"+tc.write, tc.count) // at once, with no other region
			answers = append(answers, conn.later("COMMIT"))
		}
	}
	nodes.Heal()
	for i, answer := range answers {
		equal(t, cases[i/2].write, <-answer, cases[i/2].commit)
	}
}

// The check is part of the proposal, so it does not keep a transaction from being accepted with no other region.
func TestACountIsCheckedInTheCommitsRoundTrip(t *testing.T) {
	t.Parallel()
	c, nodes := startCuttable(t, pgwire.Options{})
	elsewhere, listener := connect(t, c.URL("ireland")), connect(t, c.URL(""))
	listener.run("LISTEN mdcc_outcome; CREATE TABLE log (n int)")
	eventually(t, "the cluster has watches", func() bool { return nodes.DBs[0].Format() >= version.Format2 })
	nodes.Cut(0)
	elsewhere.run("INSERT INTO t VALUES (1)")
	want := map[string]string{"k=1": "aborted", "k=2": "committed", "k>0": "aborted", "k<0": "committed"}
	for where := range want {
		conn := connect(t, c.URL("")+" mdcc.commit_mode=accept mdcc.tag='"+where+"'")
		conn.want("BEGIN; INSERT INTO log VALUES (0); DELETE FROM t WHERE "+where, "DELETE 0")
		conn.want("COMMIT", "COMMIT")
	}
	nodes.Heal()
	for range want {
		o := listener.nextOutcome()
		equal(t, "the verdict of "+o.Tag, o.Outcome, want[o.Tag])
	}
}

func TestOnlyAChangeUsesAnIdempotencyKey(t *testing.T) {
	t.Parallel()
	c, _ := startCuttable(t, pgwire.Options{})
	conn := connect(t, c.URL(""))
	conn.run("INSERT INTO t VALUES (1, 0)")
	under := func(sql string) string { return "BEGIN; SET LOCAL mdcc.idempotency_key = 'k'; " + sql + "; COMMIT" }
	for _, sql := range []string{
		"UPDATE t SET v = v - 1 WHERE k = 1 AND v >= 1",
		"SELECT mdcc_txn_id(); DELETE FROM t WHERE k = 2",
		"INSERT INTO t VALUES (1) ON CONFLICT DO NOTHING",
		"INSERT INTO t VALUES (1) ON CONFLICT (k) DO UPDATE SET v = 5 WHERE false",
		"SELECT FROM t FOR UPDATE",
		"SELECT pg_advisory_xact_lock(1); DELETE FROM t WHERE k = 2; NOTIFY refused",
		"SAVEPOINT s; INSERT INTO t VALUES (2); ROLLBACK TO s",
		"CREATE TABLE IF NOT EXISTS t ()",
		"INSERT INTO t VALUES (2)",
	} {
		conn.want(under(sql), "COMMIT")
	}
	conn.want(under("DELETE FROM t WHERE k = 3"), "MD001")
}

// Both are stopped at their deadlines, so the loser gets no second attempt that would find the winner.
func TestARepeatThatRacedIsAnnouncedAsADuplicate(t *testing.T) {
	t.Parallel()
	c, nodes := startCuttable(t, pgwire.Options{})
	listener := connect(t, c.URL("ireland"))
	listener.run("LISTEN mdcc_outcome")
	nodes.Cut(0)
	nodes.Cut(1)
	var answers []<-chan string
	for i, region := range regions[:2] {
		conn := connect(t, c.URL(region)+" mdcc.idempotency_key=order mdcc.slo=1s")
		answers = append(answers, conn.later(fmt.Sprintf("INSERT INTO t VALUES (%d)", i)))
	}
	for _, answer := range answers {
		equal(t, "the answer", <-answer, "40003")
	}
	nodes.Heal()
	a, b := listener.nextOutcome(), listener.nextOutcome()
	if b.Outcome == "committed" {
		a, b = b, a
	}
	if a.Outcome == "committed" { // both may have lost
		equal(t, "what the loser repeats", b.DuplicateOf, a.Txn)
	} else {
		equal(t, "the reasons", fmt.Sprint(a.Reason, b.Reason), fmt.Sprint(txn.ReasonConflict, txn.ReasonConflict))
	}
}

func TestARepeatIsAnnouncedAsADuplicate(t *testing.T) {
	t.Parallel()
	c, nodes := startCuttable(t, pgwire.Options{Webhooks: []string{"mail"}})
	const options = " mdcc.webhook=mail mdcc.idempotency_key=order mdcc.tag="
	first, listener := connect(t, c.URL("ireland")+options+"first"), connect(t, c.URL(""))
	listener.run("LISTEN mdcc_outcome; INSERT INTO t VALUES (1, 1)")
	c.Settle()
	nodes.Cut(0)
	const buy = "UPDATE t SET v = v - 1 WHERE k = 1"
	late, refused := connect(t, c.URL("")+" mdcc.commit_mode=accept"+options+"late"), connect(t, c.URL("")+options+"refused")
	late.run(buy)
	first.run(buy)
	id := first.ParameterStatus("mdcc.last_txn")
	first.want("SELECT 1", "MD001")
	equal(t, "a status during the cut", connect(t, c.URL("ireland")).ask(fmt.Sprintf("SELECT mdcc_txn_status('%s')", late.ParameterStatus("mdcc.last_txn"))), "pending")
	nodes.Heal()
	o := listener.nextOutcome()
	equal(t, "the notification", fmt.Sprint(o.Tag, o.Outcome, o.Reason, o.DuplicateOf), fmt.Sprint("late", "aborted", txn.ReasonDuplicate, id))
	refused.want(buy, "MD001")
	eventually(t, "both repeats are owed to the webhook as duplicates", func() bool {
		webhooks, err := nodes.DBs[0].PendingWebhooks()
		check(t, err)
		duplicates := map[string]bool{}
		for _, w := range webhooks {
			duplicates[w.Outcome.Tag] = w.Outcome.Reason == txn.ReasonDuplicate && w.Outcome.DuplicateOf == id
		}
		return duplicates["late"] && duplicates["refused"]
	})
}
