package pgwire_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"mdcc/pgwire"
	"mdcc/pgwire/pgwiretest"
	"mdcc/txn"
	"mdcc/txn/txntest"
)

// startCuttable starts three regions that have a table t, and whose links can fail.
func startCuttable(t *testing.T, o pgwire.Options) (*pgwiretest.Cluster, *txntest.Regions) {
	nodes := txntest.Start(t, 3)
	c := pgwiretest.Serve(t, nodes.DBs, o)
	connect(t, c.URL("")).run("CREATE TABLE t (k int PRIMARY KEY, v int NOT NULL DEFAULT 0 COMMUTATIVE CHECK (v >= 0))")
	return c, nodes
}

func (c *client) nextOutcome() (o txn.Outcome) {
	c.t.Helper()
	check(c.t, json.Unmarshal([]byte(c.nextNotification().Payload), &o))
	return o
}

// Every cell of the table, by every way that a wait can end, in autocommit and at COMMIT.
func TestDeadlineTable(t *testing.T) {
	t.Parallel()
	const deadline = time.Second // long enough for a local disk, however busy the machine is
	c, nodes := startCuttable(t, pgwire.Options{CommitWait: 2 * deadline})
	listener := connect(t, c.URL("ireland"))
	listener.run("LISTEN mdcc_outcome")
	nodes.Cut(0)
	// While this one has no verdict, no other that wants the key 0 can be proposed.
	connect(t, c.URL("")+" mdcc.commit_mode=accept mdcc.tag=0").run("INSERT INTO t VALUES (0, 1)")

	type attempt struct {
		*client
		name, want, stage string
		key               int
		notice, cancel    bool
		answer            <-chan string
	}
	var attempts []attempt
	for _, cell := range []struct {
		row, mode, want, stage string
	}{
		{"not proposed", "commit", "57014", "aborted"},
		{"not proposed", "commit_or_accept", "57014", "aborted"},
		{"not proposed", "accept", "57014", "aborted"},
		{"not accepted", "commit", "40003", "unknown"},
		{"not accepted", "commit_or_accept", "40003", "unknown"},
		{"not accepted", "accept", "40003", "unknown"},
		{"accepted", "commit", "40003", "unknown"},
		{"accepted", "commit_or_accept", "", "accepted"},
		{"accepted", "accept", "", "accepted"},
	} {
		for _, end := range []string{"mdcc.slo=1s", "statement_timeout=1s", "application_name=cancel", "application_name=wait"} {
			for _, form := range [][2]string{{"%s", "INSERT 0 1"}, {"BEGIN; %s; COMMIT", "COMMIT"}} {
				a := attempt{name: fmt.Sprint(cell, end, form), want: cell.want, stage: cell.stage, key: len(attempts) + 1}
				a.notice, a.cancel = cell.want == "" && cell.mode == "commit_or_accept", strings.HasSuffix(end, "cancel")
				url := fmt.Sprintf("%s %s mdcc.commit_mode=%s mdcc.tag=%d", c.URL(""), end, cell.mode, a.key)
				switch cell.row {
				case "not proposed":
					a.key = 0
				case "not accepted":
					url += " mdcc.accept_regions=2"
				}
				a.client = connect(t, url)
				if a.want == "" {
					a.want = form[1]
				}
				a.answer = a.later(fmt.Sprintf(form[0], fmt.Sprintf("INSERT INTO t VALUES (%d, 2)", a.key)))
				attempts = append(attempts, a)
			}
		}
	}
	time.Sleep(deadline)
	for _, a := range attempts {
		if a.cancel {
			check(t, a.CancelRequest(t.Context()))
		}
	}
	late := map[string]string{} // tags by id
	for _, a := range attempts {
		equal(t, a.name, <-a.answer, a.want)
		id := a.ParameterStatus("mdcc.last_txn")
		equal(t, a.name, a.ParameterStatus("mdcc.last_stage"), a.stage)
		equal(t, a.name, a.TxStatus(), 'I')
		equal(t, a.name+" has a notice with its id", len(a.notices) == 1 && strings.Contains(a.notices[0].Message, id), a.notice)
		equal(t, a.name+" has its id in the error", a.want != "40003" || strings.Contains(a.failure.Message, id), true)
		a.want = id + " " + a.stage
		a.client.want("SELECT current_setting('mdcc.last_txn'), current_setting('mdcc.last_stage')", a.want)
		if a.key > 0 {
			late[id] = fmt.Sprint(a.key)
		}
	}

	nodes.Heal()
	count := len(late) + 1
	for range count {
		o := listener.nextOutcome()
		if tag, ok := late[o.Txn]; o.Outcome != "committed" || !o.Late || ok && o.Tag != tag {
			t.Errorf("got %+v, want a late commit with the tag %s", o, tag)
		}
		delete(late, o.Txn)
	}
	equal(t, "verdicts that never came", len(late), 0)
	nodes.AwaitLive()
	c.Settle()
	listener.want("SELECT count(*), sum(v) FILTER (WHERE k = 0) FROM t", fmt.Sprint(count, 1))
	for _, a := range attempts {
		want := map[bool]string{true: "committed", false: "aborted"}[a.key > 0]
		listener.want("SELECT mdcc_txn_status('"+a.ParameterStatus("mdcc.last_txn")+"')", want)
	}
}

func TestDeadlineCoversTheWholeTransaction(t *testing.T) {
	conn := connect(t, start(t, 1).URL(""))
	conn.run("CREATE TABLE t (k int PRIMARY KEY)")
	conn.want("SET LOCAL mdcc.slo = 20; SELECT pg_sleep(60)", "57014")
	for _, next := range []string{"SELECT 1", "COMMIT"} {
		conn.run("BEGIN; INSERT INTO t VALUES (1); SELECT pg_sleep(0.01); SET LOCAL mdcc.slo = 5")
		conn.want(next, "57014")
		conn.want("ROLLBACK; SELECT count(*), current_setting('mdcc.last_stage') FROM t", "0 aborted")
	}
}

func TestLateAbortReachesOnlyItsRole(t *testing.T) {
	t.Parallel()
	c, nodes := startCuttable(t, pgwire.Options{})
	root := connect(t, c.URL("us-east"))
	root.run("CREATE USER shop; CREATE USER other; GRANT ALL ON t TO shop; INSERT INTO t VALUES (1, 1)")
	c.Settle()
	listener, other := connect(t, c.URL("ireland")+" user=shop"), connect(t, c.URL("ireland")+" user=other")
	listener.run("LISTEN mdcc_outcome")
	other.run("LISTEN mdcc_outcome")

	nodes.Cut(0)
	buyer := connect(t, c.URL("us-west")+" user=shop mdcc.commit_mode=accept")
	buyer.want("SET LOCAL mdcc.tag = 'order 7'; UPDATE t SET v = v - 1 WHERE k = 1", "UPDATE 1")
	id := buyer.ask("SHOW mdcc.last_txn")
	// Its later statements run at once unless they depend on the verdict.
	buyer.want("SELECT count(*) FROM t WHERE k = 2", "0")
	buyer.want("SET LOCAL statement_timeout = 50; SELECT v FROM t WHERE k = 1", "57014")
	read := buyer.later("SELECT v FROM t WHERE k = 1")
	root.run("UPDATE t SET v = v - 1 WHERE k = 1")
	nodes.Heal()

	o := listener.nextOutcome()
	if o.Txn != id || o.Outcome != "aborted" || !o.Late || o.Tag != "order 7" || o.Reason == "" {
		t.Errorf("got %+v", o)
	}
	equal(t, "the read that waited", <-read, "0")
	listener.want("SELECT mdcc_txn_status('"+id+"')", "aborted")
	other.want("SELECT mdcc_txn_status('"+id+"')", "42501")
	equal(t, "another role's notifications", len(other.notifications), 0)
}

func TestStatusAfterALostConnection(t *testing.T) {
	c := start(t, 3)
	asker := connect(t, c.URL("ireland"))
	asker.run("CREATE TABLE t (k int PRIMARY KEY, v int); INSERT INTO t VALUES (1, 0)")
	c.Settle()
	status := func(id string) string { return asker.ask("SELECT mdcc_txn_status('" + id + "')") }
	conn := connect(t, c.URL("us-west"))

	// The id outlasts a replay.
	id := conn.ask("BEGIN; UPDATE t SET v = v + 1 WHERE k = 1; SELECT mdcc_txn_id()")
	asker.run("UPDATE t SET v = v + 1 WHERE k = 1")
	conn.want("COMMIT; SHOW mdcc.last_txn", id)
	equal(t, "after a commit", status(id), "committed")

	id = conn.ask("BEGIN; UPDATE t SET v = v + 1 WHERE k = 1; SELECT mdcc_txn_id()")
	equal(t, "while it is open", status(id), "pending")
	check(t, conn.Conn().Close())
	eventually(t, "it is settled", func() bool { return status(id) != "pending" })
	equal(t, "after the connection", status(id), "aborted")
	asker.want("SELECT v FROM t", "2")
	equal(t, "a forged id", status(id[1:]), "22023")
}

func TestIdempotencyKey(t *testing.T) {
	c := start(t, 3)
	first, second := connect(t, c.URL("us-west")), connect(t, c.URL("ireland"))
	first.run("CREATE TABLE t (a int)")
	const begin = "BEGIN; SET LOCAL mdcc.idempotency_key = 'order 1'; "
	// Neither a rollback nor a read uses the key up.
	first.run(begin + "INSERT INTO t VALUES (0); ROLLBACK;" + begin + "SELECT * FROM t; COMMIT")
	first.run(begin + "INSERT INTO t VALUES (1)")
	second.run(begin + "INSERT INTO t VALUES (2)")
	id := first.ask("COMMIT; SHOW mdcc.last_txn")
	second.want("COMMIT", "MD001")
	equal(t, "who was first", second.failure.Detail, id)
	second.want(begin+"INSERT INTO t VALUES (3)", "MD001")
	second.want("ROLLBACK; SELECT a FROM t", "1")
}

func TestWebhookIsOwedEachOutcome(t *testing.T) {
	db := txntest.Open(t)
	conn := connect(t, pgwiretest.Serve(t, []*txn.DB{db}, pgwire.Options{Webhooks: []string{"orders"}}).URL(""))
	conn.want("SET mdcc.webhook = 'http://127.0.0.1/'", "22023")
	equal(t, "the hint names the choices", strings.Contains(conn.failure.Hint, "orders"), true)
	conn.run("CREATE TABLE t (k int PRIMARY KEY)")
	conn.run("SET mdcc.webhook = orders")
	conn.run("SET LOCAL mdcc.tag = 'read'; SELECT * FROM t")
	conn.run("SET LOCAL mdcc.tag = 'commit'; INSERT INTO t VALUES (1)")
	conn.want("SET LOCAL mdcc.tag = 'error'; INSERT INTO t VALUES (1)", "23505")
	conn.run("BEGIN; SET LOCAL mdcc.tag = 'rollback'; INSERT INTO t VALUES (2); ROLLBACK")
	conn.run("BEGIN; SET LOCAL mdcc.tag = 'gone'; INSERT INTO t VALUES (2)")
	conn.close()
	want := "commit committed , error aborted error, rollback aborted rollback, gone aborted rollback"
	eventually(t, "the webhooks are "+want, func() bool {
		webhooks, err := db.PendingWebhooks()
		check(t, err)
		var got []string
		for _, w := range webhooks {
			got = append(got, fmt.Sprintf("%s %s %s", w.Outcome.Tag, w.Outcome.Outcome, w.Outcome.Reason))
		}
		return strings.Join(got, ", ") == want
	})
}

func TestReadsThatWaitForOtherRegions(t *testing.T) {
	t.Parallel()
	c, nodes := startCuttable(t, pgwire.Options{})
	writer := connect(t, c.URL("us-east"))
	nodes.Cut(0)
	token := writer.ask("INSERT INTO t VALUES (1); COMMIT; SELECT mdcc_token()")
	const count = "SELECT count(*) FROM t"
	connect(t, c.URL("us-west")).want(count, "0")
	var waiting []<-chan string
	for _, setting := range []string{"mdcc.read_mode=latest", "mdcc.read_after=" + token} {
		for _, level := range []string{"read committed", "repeatable read"} {
			conn := connect(t, c.URL("us-west")+" "+setting+" default_transaction_isolation='"+level+"'")
			conn.want("SET LOCAL mdcc.slo = 30; "+count, "57014")
			waiting = append(waiting, conn.later(count))
		}
	}
	nodes.Heal()
	for _, answer := range waiting {
		equal(t, "after the link healed", <-answer, "1")
	}
}

func TestLatestReadsAtHomeNeedNoOtherRegion(t *testing.T) {
	t.Parallel()
	c, nodes := startCuttable(t, pgwire.Options{})
	writer := connect(t, c.URL("us-east"))
	writer.run("CREATE TABLE home (k int PRIMARY KEY) WITH (home_region = 'us-west')")
	writer.run("INSERT INTO home VALUES (1)")
	reader := connect(t, c.URL("us-west")+" mdcc.read_mode=latest")
	c.Settle()
	const soon = "SET LOCAL mdcc.slo = 200; "
	eventually(t, "a read under a lease", func() bool {
		nodes.Heal()
		reader.want("SELECT count(*) FROM home", "1")
		nodes.Cut(0)
		return reader.ask(soon+"SELECT count(*) FROM home") == "1"
	})
	reader.want(soon+"SELECT count(*) FROM home, t", "57014")
	writer.run("INSERT INTO home VALUES (2)") // which waits for the lease to end
	reader.want(soon+"SELECT count(*) FROM home", "57014")
	nodes.Heal()
	reader.want("SELECT count(*) FROM home", "2")
}
