package pgwire_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"sync"
	"testing"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the first seed of the random tests")
	seeds     = flag.Uint64("seeds", 30, "how many random conversations to compare with PostgreSQL")
)

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

func randomStatement(r *rand.Rand) string {
	sql := pick(r,
		"BEGIN", "BEGIN", "BEGIN READ ONLY", "COMMIT", "COMMIT", "ROLLBACK",
		"SAVEPOINT s#", "SAVEPOINT s#", "ROLLBACK TO s#", "RELEASE s#", "SHOW transaction_isolation", "SHOW transaction_read_only",
		"INSERT INTO t VALUES (#)", "INSERT INTO t VALUES (# + 2) RETURNING k", "DELETE FROM t WHERE k % 2 = #", "SELECT k FROM t ORDER BY k", "COPY (SELECT count(*) FROM t) TO STDOUT",
		"SET application_name = 'a#'", "SET LOCAL application_name = 'l#'", "RESET ALL", "SHOW application_name", "SET default_transaction_read_only = #",
		"PREPARE q# AS SELECT k FROM t ORDER BY k", "EXECUTE q#", "DEALLOCATE q#", "DEALLOCATE n0", "DEALLOCATE ALL",
		"DECLARE c# SCROLL CURSOR FOR SELECT k FROM t ORDER BY k", "DECLARE c# SCROLL CURSOR WITH HOLD FOR SELECT k FROM t ORDER BY k", "FETCH c#", "MOVE LAST c#", "CLOSE c#",
		"LISTEN l#", "UNLISTEN l#", "NOTIFY l#", "SELECT pg_try_advisory_lock(#)", "SELECT pg_advisory_xact_lock(#)", "SELECT pg_advisory_unlock(#)",
		"SELECT objid FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid() ORDER BY 1", "SELECT nothing", "",
	)
	return strings.ReplaceAll(sql, "#", pick(r, "0", "1"))
}

// randomMessages returns messages that one ReadyForQuery answers.
func randomMessages(r *rand.Rand) (lines []string) {
	if r.IntN(3) > 0 {
		sql := randomStatement(r)
		for r.IntN(3) == 0 {
			sql += "; " + randomStatement(r)
		}
		if r.IntN(10) == 0 {
			sql = pick(r, "DISCARD ALL", "VACUUM t", "ROLLBACK; BEGIN ISOLATION LEVEL REPEATABLE READ")
		}
		return []string{"query " + sql}
	}
	for range 1 + r.IntN(3) {
		statement, portal := pick(r, "-", "-", "n0"), pick(r, "-", "-", "p")
		if portal == "p" {
			lines = append(lines, "close P p") // PostgreSQL keeps the name of one that has failed
		}
		all := []string{"parse " + statement + " " + randomStatement(r), "bind " + portal + " " + statement, "execute " + portal}
		lines = append(lines, pick(r, all, all, all, all[:1], all[:2], all[1:], []string{"describe S " + statement, "close S n0", "close P p"})...)
	}
	return append(lines, "sync")
}

// The two servers give some errors and warnings at different moments, before or after describing a result.
var timing = regexp.MustCompile(`(?m)^(?:(?:columns.*|ParseComplete|BindComplete)\n)*(error \w+).*|^warning 01000\n`)

func compareConversations(t *testing.T, ours, theirs string) {
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(seed, 0))
			a, b := hijack(t, ours).Frontend, hijack(t, theirs).Frontend
			var history strings.Builder
			both := func(lines ...string) {
				fmt.Fprintln(&history, strings.Join(lines, " | "))
				got, want := exchange(t, a, lines, 1), exchange(t, b, lines, 1)
				if timing.ReplaceAllString(got, "$1") != timing.ReplaceAllString(want, "$1") {
					t.Fatalf("%s---- got\n%s---- want\n%s", &history, got, want)
				}
			}
			both("query SET client_min_messages = error; CREATE TABLE IF NOT EXISTS t (k int PRIMARY KEY); DELETE FROM t; SELECT pg_advisory_xact_lock(0), pg_advisory_xact_lock(1); RESET ALL")
			for range 40 {
				both(randomMessages(r)...)
			}
		})
	}
}

// Under conflicts and deadlines that strike at any moment, each answer must be true of the data.
func TestAnswersAreTrue(t *testing.T) {
	c := start(t, 3)
	judge := connect(t, c.URL(""))
	judge.run("CREATE TABLE hot (k int PRIMARY KEY, v int); INSERT INTO hot VALUES (1, 0); CREATE TABLE done (name text PRIMARY KEY)")
	c.Settle()
	type answer struct{ name, text, id, stage string }
	answers := make([][]answer, 6)
	var group sync.WaitGroup
	for i := range answers {
		r, conn := rand.New(rand.NewPCG(*firstSeed, uint64(i))), connect(t, c.URL(regions[i%3]))
		group.Go(func() {
			for n := range 40 {
				name, before := fmt.Sprint(i, "-", n), conn.ParameterStatus("mdcc.last_txn")
				sql := fmt.Sprintf("BEGIN; SET LOCAL mdcc.commit_mode = %s; SET LOCAL %s = %d; INSERT INTO done VALUES ('%s'); UPDATE hot SET v = v + 1 WHERE k = 1 %s",
					pick(r, "commit", "commit", "commit_or_accept", "accept"), pick(r, "mdcc.slo", "statement_timeout"), pick(r, 0, 1, 3, 10, 30), name, pick(r, "", "RETURNING v"))
				text := conn.ask(sql)
				if conn.TxStatus() == 'T' {
					text = conn.ask("COMMIT")
				} else {
					conn.ask("ROLLBACK")
				}
				if id := conn.ParameterStatus("mdcc.last_txn"); id != before {
					answers[i] = append(answers[i], answer{name, text, id, conn.ParameterStatus("mdcc.last_stage")})
				} else if text != "57014" {
					t.Errorf("%s got %s and has no id", name, text)
				}
			}
		})
	}
	group.Wait()
	allowed := map[string]bool{
		"COMMIT committed committed 1": true, "57014 aborted aborted 0": true, "40001 aborted aborted 0": true,
		"COMMIT accepted committed 1": true, "COMMIT accepted aborted 0": true, "40003 unknown committed 1": true, "40003 unknown aborted 0": true,
	}
	seen, commits := map[string]int{}, 0
	for _, list := range answers {
		for _, a := range list {
			var verdict string
			eventually(t, a.name+" has a verdict", func() bool {
				verdict = judge.ask("SELECT mdcc_txn_status('" + a.id + "')")
				return verdict != "pending"
			})
			story := strings.Join([]string{a.text, a.stage, verdict, judge.ask("SELECT count(*) FROM done WHERE name = '" + a.name + "'")}, " ")
			seen[story]++
			if !allowed[story] {
				t.Errorf("%s: %s", a.name, story)
			}
			if verdict == "committed" {
				commits++
			}
		}
	}
	t.Log(seen)
	judge.want("SELECT v, (SELECT count(*) FROM done) FROM hot", fmt.Sprint(commits, commits))
}
