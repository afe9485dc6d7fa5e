package types_test

import (
	"log/slog"
	"slices"
	"strings"
	"testing"

	"mdcc/planner/engine"
	"mdcc/sql/sqlerr"
	"mdcc/txn/txntest"
)

// A step is a statement and its answer: the rows, or an error's code. An answer that starts with ~ need only be contained.
type step struct{ sql, want string }

// caseBlindSteps hold for any text that ignores case. BLIND stands for its declaration.
var caseBlindSteps = []step{
	{"CREATE TABLE words (id int PRIMARY KEY, w BLIND)", ""},
	{"INSERT INTO words VALUES (1, 'b'), (2, 'A'), (3, 'a'), (4, 'C'), (5, 'B'), (6, NULL)", ""},
	{"CREATE TABLE names (w BLIND PRIMARY KEY, n int)", ""},
	{"INSERT INTO names VALUES ('a', 10), ('B', 20), ('c', 30)", ""},

	// Comparisons.
	{"SELECT id FROM words WHERE w = 'a'", "2, 3"},
	{"SELECT id FROM words WHERE w > 'a' AND w <> 'c'", "1, 5"},
	{"SELECT id FROM words WHERE w IN ('c', 'x')", "4"},
	{"SELECT id FROM words WHERE w IN ('c'" + strings.Repeat(", 'x'", 20) + ")", "4"}, // long enough to be hashed
	{"SELECT id FROM words WHERE (w, id) < ('b', 2)", "1, 2, 3"},
	{"SELECT id FROM words WHERE w IS NOT DISTINCT FROM 'c'", "4"},
	{"SELECT greatest(w, 'a'), nullif(w, 'c'), CASE w WHEN 'c' THEN 1 END FROM words WHERE id = 4", "C null 1"},

	// Sorts, groups and windows.
	{"SELECT w FROM words ORDER BY w, id", "A, a, b, B, C, null"},
	{"SELECT w FROM words ORDER BY w DESC NULLS LAST, id LIMIT 2", "C, b"},
	{"SELECT w FROM words ORDER BY w FETCH FIRST ROW WITH TIES", "A, a"},
	{"SELECT w, count(*) FROM words GROUP BY w ORDER BY w", "A 2, b 2, C 1, null 1"},
	{"SELECT DISTINCT w FROM words", "b, A, C, null"},
	{"SELECT min(w) = 'a', max(w), count(DISTINCT w), array_agg(id ORDER BY w, id) FROM words", "t C 3 {2,3,1,5,4,6}"},
	{"SELECT rank() OVER (ORDER BY w), count(*) OVER (PARTITION BY w) FROM words ORDER BY id", "3 2, 1 2, 1 2, 5 1, 3 2, 6 1"},
	{"SELECT w FROM words EXCEPT SELECT w FROM names", "null"},
	{"SELECT count(*) FROM (SELECT w FROM words UNION SELECT w FROM names) u", "4"},

	// Joins.
	{"SELECT count(*) FROM words a JOIN words b USING (w)", "9"},
	{"EXPLAIN SELECT count(*) FROM words a JOIN words b USING (w)", "~hash on"},
	{"SELECT count(*), sum(n) FROM words FULL JOIN names USING (w)", "6 90"},
	{"SELECT id, n FROM words JOIN names USING (w) ORDER BY id", "1 20, 2 10, 3 10, 4 30, 5 20"},
	{"SELECT n FROM names WHERE w NOT IN (SELECT w FROM words WHERE id < 3)", "30"},

	// Arrays and records.
	{"SELECT array_position(a, 'c'), a @> '{c}', array_remove(a, 'B'), 'c' = ANY (a) FROM (SELECT array_agg(w) a FROM words) q", "4 t {A,a,C,NULL} t"},
	{"SELECT count(DISTINCT ARRAY[w]), count(DISTINCT ROW(w, 1)) FROM words", "4 4"},

	// Indexes and constraints.
	{"SELECT n FROM names WHERE w = 'b'", "20"},
	{"EXPLAIN SELECT n FROM names WHERE w = 'b'", "~get names"},
	{"SELECT w FROM names ORDER BY w DESC", "c, B, a"},
	{"INSERT INTO names VALUES ('A', 0)", "23505"},
	{"INSERT INTO names VALUES ('A', 0) ON CONFLICT (w) DO UPDATE SET n = names.n + 1 RETURNING *", "a 11"},
	{"CREATE UNIQUE INDEX ON words (w)", "23505"},
	{"CREATE INDEX by_word ON words (w DESC)", ""},
	{"SELECT id FROM words WHERE w BETWEEN 'a' AND 'B' ORDER BY w DESC, id", "1, 5, 2, 3"},
	{"SELECT id FROM words WHERE w IN ('a', 'A', 'B') ORDER BY w DESC, id", "1, 5, 2, 3"},
	{"EXPLAIN SELECT id FROM words WHERE w = 'a'", "~by_word"},
	{"ALTER TABLE words ADD FOREIGN KEY (w) REFERENCES names ON DELETE CASCADE", ""},
	{"DELETE FROM names WHERE w = 'b'", ""},
	{"CREATE VIEW v AS SELECT id, w FROM words", ""},
	{"SELECT id FROM v WHERE w <> 'c' ORDER BY id", "2, 3"},

	// An index in one order must not answer for the other.
	{`SELECT id FROM words WHERE w::text COLLATE "C" = 'a'`, "3"},
	{`SELECT id FROM words WHERE w = 'a' ORDER BY w::text COLLATE "C" DESC, id`, "3, 2"},

	// A column that takes on the new order is indexed anew.
	{"CREATE TABLE plain (w text PRIMARY KEY); INSERT INTO plain VALUES ('a'), ('B')", ""},
	{"ALTER TABLE plain ALTER w TYPE BLIND", ""},
	{"SELECT w FROM plain WHERE w = 'b'", "B"},
}

// collationSteps are for a collation alone, which an expression can take on and pass on.
var collationSteps = []step{
	{"CREATE TABLE t (id int PRIMARY KEY, w text, c char(3)); INSERT INTO t VALUES (1, 'a', 'x'), (2, 'B', 'X')", ""},
	{"CREATE INDEX ON t (w)", ""},
	{"SELECT w FROM t ORDER BY w", "B, a"},
	{"SELECT w FROM t ORDER BY w COLLATE blind", "a, B"},
	{"SELECT id FROM t WHERE w = 'b' COLLATE blind", "2"},
	{"SELECT id FROM t WHERE w COLLATE blind IN ('b', 'z')", "2"},
	{"SELECT id FROM t WHERE (w COLLATE blind || '!')::varchar = 'b!'", "2"},
	{"SELECT count(DISTINCT c), count(DISTINCT c COLLATE blind) FROM t", "2 1"},
	{"EXPLAIN SELECT id FROM t WHERE w COLLATE blind = 'b'", `~filter (t.w COLLATE "blind") = 'b'`},
	{"CREATE UNIQUE INDEX blindly ON t (w COLLATE blind)", ""},
	{"INSERT INTO t VALUES (3, 'A')", "23505"},
	{"EXPLAIN SELECT id FROM t WHERE w COLLATE blind = 'b'", "~blindly"},
	{"CREATE DOMAIN word AS varchar(9) COLLATE blind", ""},
	{"SELECT 'a'::word = 'A'", "t"},
	{"SELECT 'a' COLLATE unknown_to_us", "0A000"},
}

// The type and the collation of export_test.go work throughout SQL, although no other code knows of them.
func TestAnEntryIsAllThatSQLNeeds(t *testing.T) {
	for declaration, steps := range map[string][]step{
		"blindtext":          caseBlindSteps,
		"text COLLATE blind": slices.Concat(caseBlindSteps, collationSteps),
	} {
		t.Run(declaration, func(t *testing.T) {
			e := engine.New(txntest.Open(t), engine.Config{Logger: slog.New(slog.DiscardHandler)})
			defer e.Close(t.Context())
			conn, err := e.Connect(t.Context(), engine.Login{User: "mdcc", Database: "mdcc"})
			if err != nil {
				t.Fatal(err)
			}
			defer conn.Close()
			for _, s := range steps {
				sql := strings.ReplaceAll(s.sql, "BLIND", declaration)
				result, err := conn.Exec(t.Context(), sql)
				got := answer(result, err)
				if part, partial := strings.CutPrefix(s.want, "~"); got != s.want && (!partial || !strings.Contains(got, part)) {
					t.Errorf("%s\ngot %q (%v), want %q", sql, got, err, s.want)
				}
			}
		})
	}
}

func answer(r *engine.Result, err error) string {
	if err != nil {
		return string(sqlerr.From(err).Code)
	}
	rows := make([]string, len(r.Rows))
	for i, row := range r.Rows {
		fields := make([]string, len(row))
		for j, v := range row {
			fields[j] = r.Columns[j].Type.Format(nil, v)
		}
		rows[i] = strings.Join(fields, " ")
	}
	return strings.Join(rows, ", ")
}
