package pgwire_test

import (
	"fmt"
	"strings"
	"testing"
)

// Each item is something that a statement can change. Its transaction is run once, and then so that it
// must be replayed. The client must be told the same both times, and find the session the same afterwards.
func TestAReplayIsInvisible(t *testing.T) {
	t.Parallel()
	c := start(t, 1)
	winner := connect(t, c.URL(""))
	winner.run("CREATE TABLE hot (n int); INSERT INTO hot VALUES (0); CREATE ROLE other SUPERUSER")
	const tables = `
		DROP TABLE IF EXISTS log, parent; DROP SEQUENCE IF EXISTS a, b; CREATE SEQUENCE a; CREATE SEQUENCE b START 100;
		CREATE TABLE parent (v text PRIMARY KEY); CREATE TABLE log (v text, p text REFERENCES parent DEFERRABLE)`
	for _, item := range []struct{ name, before, inside, after string }{
		{"currval", "SELECT nextval('a')", "INSERT INTO log VALUES (currval('a')); INSERT INTO log VALUES (nextval('a'))", "SELECT currval('a'), nextval('a')"},
		{"currval that is not defined", "", "SAVEPOINT s; SELECT currval('a'); ROLLBACK TO s; SELECT nextval('a')", "SELECT currval('a')"},
		{"lastval", "SELECT nextval('a')", "INSERT INTO log VALUES (lastval()); SELECT nextval('b')", "SELECT lastval(), currval('a')"},
		{"setval", "SELECT nextval('a')", "INSERT INTO log VALUES (currval('a')); SELECT setval('a', 50); INSERT INTO log VALUES (nextval('a'))", "SELECT currval('a'), nextval('a')"},
		{"DISCARD SEQUENCES", "SELECT nextval('a')", "INSERT INTO log VALUES (lastval()); DISCARD SEQUENCES", "SELECT lastval()"},
		{"settings", "SET app.x = 1", "INSERT INTO log VALUES (set_config('app.x', current_setting('app.x') || '2', false)); SET LOCAL app.y = 3", "SELECT current_setting('app.x'), current_setting('app.y', true)"},
		{"reported settings", "", "INSERT INTO log VALUES (timestamptz '2020-01-01 00:00Z'::text); SET TIME ZONE 'Asia/Tokyo'", "SHOW TimeZone"},
		{"RESET ALL", "SET app.x = 1", "INSERT INTO log VALUES (current_setting('app.x')); RESET ALL", "SELECT current_setting('app.x', true)"},
		{"role", "", "INSERT INTO log VALUES (current_user); SET ROLE other; INSERT INTO log VALUES (current_user)", "SELECT current_user"},
		{"session authorization", "", "INSERT INTO log VALUES (session_user); SET SESSION AUTHORIZATION other", "SELECT session_user"},
		{"transaction modes", "", "INSERT INTO log VALUES (current_setting('transaction_read_only')); SET TRANSACTION READ ONLY", "SHOW transaction_read_only"},
		{"constraint modes", "", "SAVEPOINT s; INSERT INTO log VALUES ('x', 'p'); ROLLBACK TO s; SET CONSTRAINTS ALL DEFERRED; INSERT INTO log VALUES ('y', 'p'); INSERT INTO parent VALUES ('p')", ""},
		{"notices", "", "BEGIN; DROP TABLE IF EXISTS nothing; SELECT pg_advisory_unlock(9)", ""},
		{"prepared statements", "PREPARE old AS SELECT 1", "EXECUTE old; DEALLOCATE old; PREPARE new AS SELECT 2", "SELECT name FROM pg_prepared_statements"},
		{"a held cursor", "DECLARE c SCROLL CURSOR WITH HOLD FOR SELECT generate_series(1, 9)", "FETCH 2 c; MOVE 1 c", "FETCH c"},
		{"a held cursor that is closed", "DECLARE c CURSOR WITH HOLD FOR SELECT 1", "FETCH c; CLOSE c", "SELECT count(*) FROM pg_cursors"},
		{"new cursors", "", "DECLARE c CURSOR WITH HOLD FOR SELECT nextval('a') FROM generate_series(1, 3); FETCH c; DECLARE d CURSOR FOR SELECT 1", "FETCH ALL c; SELECT name FROM pg_cursors; SELECT nextval('a')"},
		{"LISTEN and NOTIFY", "LISTEN old", "UNLISTEN old; LISTEN new; NOTIFY new, 'once'; NOTIFY old", "SELECT pg_listening_channels()"},
		{"advisory locks", "SELECT pg_advisory_lock(1)", "SELECT pg_advisory_unlock(1), pg_advisory_lock(2), pg_advisory_xact_lock(3)", "SELECT pg_advisory_unlock(1), pg_advisory_unlock(2), pg_advisory_unlock(2), pg_advisory_unlock(3)"},
		{"signals", "", "SELECT pg_terminate_backend(VICTIM)", ""},
		{"counts of errors", "", "SAVEPOINT s; SELECT 1 / n AS ALIAS FROM generate_series(0, 0) n; ROLLBACK TO s", "SELECT calls, errors FROM mdcc_statements WHERE query ILIKE '%ALIAS%from generate%'"},
	} {
		transcript := func(replayed bool) string {
			winner.run(tables)
			conn, victim := connect(t, c.URL("")), connect(t, c.URL(""))
			defer conn.close()
			defer victim.close()
			fill := strings.NewReplacer("VICTIM", fmt.Sprint(victim.PID()), "ALIAS", fmt.Sprint("run_", replayed))
			var told []string
			play := func(script string) {
				for sql := range strings.SplitSeq(fill.Replace(script), ";") {
					told = append(told, conn.ask(sql))
				}
			}
			play(item.before + "; BEGIN; UPDATE hot SET n = n + 1;" + item.inside)
			if replayed {
				winner.run("UPDATE hot SET n = n + 1")
			}
			conn.want("COMMIT", "COMMIT")
			play(item.after + "; TABLE log")
			for _, n := range conn.notices {
				told = append(told, n.Message)
			}
			for _, n := range conn.notifications {
				told = append(told, n.Channel+" "+n.Payload)
			}
			return strings.Join(append(told, conn.ParameterStatus("TimeZone")), "\n")
		}
		if once, replayed := transcript(false), transcript(true); replayed != once {
			t.Errorf("%s: after a replay:\n%s\nafter one run:\n%s", item.name, replayed, once)
		}
	}
}

func TestAReplayThatSetsASequenceElsewhereDrawsFromThere(t *testing.T) {
	t.Parallel()
	c := start(t, 1)
	winner, loser := connect(t, c.URL("")), connect(t, c.URL(""))
	winner.run("CREATE TABLE hot (n int); INSERT INTO hot VALUES (10); CREATE SEQUENCE s; CREATE TABLE log (v int)")
	loser.run("BEGIN; UPDATE hot SET n = n + setval('s', n) * 0; INSERT INTO log VALUES (nextval('s'))")
	winner.run("UPDATE hot SET n = 20")
	loser.want("COMMIT; SELECT v, currval('s'), nextval('s') FROM log", "21 21 22")
}
