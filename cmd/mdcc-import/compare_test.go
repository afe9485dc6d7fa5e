package main

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"mdcc/pgwire"
	"mdcc/pgwire/pgwiretest"
)

var (
	seed   = flag.Uint64("seed", 1, "of the scripts that are compared with MariaDB")
	trials = flag.Int("trials", 40, "how many random tables each such script has")
)

// A comparison is a script, of a statement on each line, that both MariaDB and the import are given.
type comparison struct {
	*rand.Rand
	lines  []string
	probes []probe
}

// A probe is a query in each dialect. They must answer alike, unless the import reports one of the probe's lines as lost.
type probe struct {
	theirs, ours string
	lines        []int
}

func newComparison() *comparison { return &comparison{Rand: rand.New(rand.NewPCG(*seed, 0))} }

func (c *comparison) add(format string, args ...any) (line int) {
	c.lines = append(c.lines, fmt.Sprintf(format, args...)+";")
	return len(c.lines)
}

// pick chooses one of some alternatives, which have a semicolon between them.
func (c *comparison) pick(alternatives string) string {
	all := strings.Split(alternatives, ";")
	return all[c.IntN(len(all))]
}

var lostLine = regexp.MustCompile(`(?m)^-:(\d+): lost`)

// run fails the test unless at least the given share of the probes could be compared, so that refusing everything does not pass.
func (c *comparison) run(t *testing.T, share float64) {
	script := strings.Join(c.lines, "\n") + "\n"
	queries := ""
	for _, p := range c.probes {
		queries += p.theirs + "; SELECT '#';\n"
	}
	theirs := strings.Split(startMariaDB(t).run(script+queries), "#\n")

	sql, report := importText(script)
	lost := map[int]bool{}
	for _, m := range lostLine.FindAllStringSubmatch(report, -1) {
		line, _ := strconv.Atoi(m[1])
		lost[line] = true
	}
	conn, err := pgconn.Connect(t.Context(), pgwiretest.Start(t, 1, pgwire.Options{}).URL(""))
	if err != nil || strings.HasSuffix(report, "exit 1\n") {
		t.Fatal(err, report)
	}
	defer func() { _ = conn.Close(context.Background()) }()
	query := func(sql string) (rows string) {
		results, err := conn.Exec(t.Context(), sql).ReadAll()
		if err != nil {
			t.Fatalf("%s: %v", sql, err)
		}
		for _, result := range results {
			for _, row := range result.Rows {
				rows += string(row[0]) + "\n"
			}
		}
		return rows
	}
	for statement := range strings.SplitAfterSeq(sql, ";\n") {
		query(statement)
	}
	compared := 0
	for i, p := range c.probes {
		source, excused := "", false
		for _, line := range p.lines {
			source, excused = source+c.lines[line-1]+"\n", excused || lost[line]
		}
		if excused {
			continue
		}
		compared++
		if ours := query(p.ours); ours != theirs[i] {
			t.Errorf("with seed %d:\n%sholds %q, but in MariaDB %q", *seed, source, ours, theirs[i])
		}
	}
	t.Logf("compared %d of %d", compared, len(c.probes))
	if float64(compared) < share*float64(len(c.probes)) {
		t.Errorf("too much was lost:\n%s", report)
	}
}

const (
	someTexts    = `'';'a';'A';'a ';'á';'ab';'Ab c';'admin';'ADMIN ';'ádmin';'ß';'ss';'b_';'a\n';'é1';'12';'x.y';'ü';'y'`
	someIntegers = `0;1;2;3;7;-1;-5;100;65536;2000000000;-2000000000`
	somePatterns = `'^a';'\\ba';'b\\b';'^[a-z]+$';'^.$';'\\d';'^\\w+$';'a$|^b';'x\\.y';'^(?:a|b){1,2}$';'[[:alpha:]]\\s';'(?=a)';'\\Bb';'[^a]'`
)

func (c *comparison) number(depth int) string {
	if depth == 0 {
		return c.pick("a;b;a;b;u;big;d;f;flag;" + c.pick(someIntegers) + ";2;0.5")
	}
	x, y := c.number(depth-1), c.number(c.IntN(depth))
	return strings.NewReplacer("X", x, "Y", y, "S", c.text(0)).Replace(c.pick(
		"X;(X + Y);(X - Y);(X * Y);(X / Y);(X div Y);(X % Y);(X & Y);(- X);abs(X);round(X);round(X, 1);floor(X);sign(X);" +
			"coalesce(X, Y);nullif(X, Y);if(X > 1, X, Y);length(S);char_length(S);(X < Y)"))
}

func (c *comparison) text(depth int) string {
	if depth == 0 {
		return c.pick("s;s;s;bin;uni;lat;e")
	}
	return strings.NewReplacer("S", c.text(depth-1), "L", c.pick(someTexts)).Replace(c.pick(
		"S;S;lower(S);upper(S);trim(S);left(S, 1);substr(S, 2);concat(S, L);coalesce(S, L);replace(S, 'a', 'b');nullif(S, L)"))
}

func (c *comparison) condition(depth int) string {
	if depth > 0 {
		return "(" + c.condition(depth-1) + c.pick(") AND (;) OR (;) XOR (;) OR NOT (") + c.condition(0) + ")"
	}
	return strings.NewReplacer(
		"#X", c.number(c.IntN(3)), "#Y", c.number(c.IntN(2)), "#S", c.text(c.IntN(2)), "#T", c.text(0), "#L", c.pick(someTexts), "#M", c.pick(someTexts),
		"#P", c.pick(somePatterns), "#=", c.pick("=;<>;=;<>;<;>=;<=>"),
	).Replace(c.pick("#X #= #Y;#X #= #Y;#X #= #Y;#X BETWEEN #Y AND 100;#X IN (1, #Y);#X;#X #= '2';#S #= #L;#S #= #L;#S #= #T;#S NOT IN (#L, #M);" +
		"#S LIKE 'a%';#S NOT LIKE '_';#S REGEXP #P;#S REGEXP #P;BINARY #T = #L;CASE #S WHEN #L THEN 0 ELSE 1 END;e #= 1;day #= '2024-1-2';day #= '2024-01-02 10:00'"))
}

func TestChecksAdmitWhatTheyDoInMariaDB(t *testing.T) {
	t.Parallel()
	c := newComparison()
	for i := range *trials {
		line := c.add(`CREATE TABLE t%d (id int PRIMARY KEY, a int, b int, u int unsigned, big bigint, d decimal(8,2), f double, flag bool, day date, `+
			`s varchar(9), bin varchar(9) COLLATE utf8mb4_bin, uni varchar(9) COLLATE utf8mb4_unicode_ci, lat varchar(9) CHARSET latin1, e enum('b', 'A', 'ab'), `+
			`CHECK (%s))`, i, c.condition(c.IntN(4)/3))
		for id := range 12 {
			var values []string
			for _, choices := range []string{
				someIntegers, someIntegers, "0;1;3;4000000000", someIntegers, "0;0.5;2.5;-1.25;3", "0;0.5;2.5;-3;1e10", "0;1", "'2024-01-01';'2024-01-02';'2024-01-03'",
				someTexts, someTexts, someTexts, someTexts, "1;2;3",
			} {
				values = append(values, c.pick(choices+";NULL"))
			}
			c.add("INSERT INTO t%d VALUES (%d, %s)", i, id, strings.Join(values, ", "))
		}
		query := fmt.Sprintf("SELECT id FROM t%d ORDER BY id", i)
		c.probes = append(c.probes, probe{query, query, []int{line}})
	}
	c.run(t, 0.6)
}

func TestValuesAreStoredAsInMariaDB(t *testing.T) {
	t.Parallel()
	const (
		numbers = `0;1;3;-1;007;+5;69;70;300;2.5;-2.5;2.5e0;.5;1.005;1e2;'12';' 12';'1.5';'0';'00';'1e1';'1x';0x10;b'11';TRUE;1+2;7/2;18446744073709551615`
		texts   = `'';'a';'a  ';'a      ';'abcdef';'MON';'tue,mon,mon';'mon,x';'2';'é';'🎁';'日';_latin1'é';_utf8mb4'é';x'c3a9';_binary'é';N'é';concat('m','on');'a' 'b'`
		times   = `'2024-01-02';'24-1-2';241231;'241231';20240102030405;'2024-01-02 03:04:05.4';'2024-01-02T03:04:05.26';'2024-01-02 24:00:00';` +
			`'2024-01-02 23:59:60';'1960-01-01';'10:30';103000;'1030';'1 10:00:00';'-1:00:00';'25:00:00.2';'10:61:00'`
		plain = "v"
	)
	c := newComparison()
	for i, column := range []struct{ definition, values, theirs, ours string }{
		{"tinyint", numbers, plain, plain}, {"int unsigned", numbers, plain, plain}, {"bigint unsigned", numbers, plain, plain},
		{"bool", numbers, plain, "v::int"}, {"year", numbers, "v + 0", plain}, {"bit(4)", numbers, "v + 0", plain},
		{"decimal(4,2)", numbers, plain, plain}, {"double(6,2)", numbers, "v + 0e0", plain},
		{"char(3)", numbers + ";" + texts, plain, plain}, {"varchar(5)", numbers + ";" + texts, plain, plain},
		{"varchar(5) CHARSET latin1", texts, plain, plain}, {"tinytext CHARSET utf8mb3", texts, plain, plain},
		{"binary(3)", numbers + ";" + texts, "lower(hex(v))", "encode(v, 'hex')"}, {"varchar(3) CHARSET binary", texts, "lower(hex(v))", "encode(v, 'hex')"},
		{"enum('mon','2','e ')", "1;2;3;4;'3';" + texts, plain, plain}, {"set('mon','tue')", "0;1;3;4;'3';" + texts, plain, plain},
		{"date", times, plain, plain}, {"datetime(1)", times, "left(v, 21)", "left(to_char(v, 'YYYY-MM-DD HH24:MI:SS.MS'), 21)"},
		{"time(1)", times, "time_to_sec(v)", "round(extract(epoch FROM v), 1)"}, {"inet6", "'::1';'0:0::1';'::FFFF:1.2.3.4';'1.2.3.4';'x'", plain, plain},
	} {
		table := c.add("CREATE TABLE t%d (id int PRIMARY KEY, v %s)", i, column.definition)
		for id, value := range strings.Split(column.values, ";") {
			query := fmt.Sprintf("SELECT %%s FROM t%d WHERE id = %d AND v IS NOT NULL", i, id)
			lines := []int{table, c.add("INSERT INTO t%d VALUES (%d, %s)", i, id, value)}
			c.probes = append(c.probes, probe{fmt.Sprintf(query, column.theirs), fmt.Sprintf(query, column.ours), lines})
		}
	}
	c.run(t, 0.6)
}

func TestDuplicatesAndNumberingAreAsInMariaDB(t *testing.T) {
	t.Parallel()
	c := newComparison()
	for i := range *trials / 2 {
		lines := []int{c.add("CREATE TABLE t%d (id int AUTO_INCREMENT PRIMARY KEY, s varchar(9) COLLATE %s, n int DEFAULT 1, %s)", i,
			c.pick("utf8mb4_general_ci;utf8mb4_bin;utf8mb4_unicode_ci;utf8mb4_nopad_bin;latin1_swedish_ci"), c.pick("UNIQUE (s);UNIQUE (s(1));UNIQUE (s, n);KEY (s)"))}
		for range 4 {
			var rows []string
			verb, ids := "INSERT IGNORE", "NULL;NULL;NULL;0;1;3;9"
			if c.IntN(2) == 0 {
				verb, ids = "REPLACE", []string{"NULL;0", "1;3;9"}[c.IntN(2)]
			}
			for range 1 + c.IntN(4) {
				rows = append(rows, fmt.Sprintf("(%s, %s)", c.pick(ids), c.pick(someTexts)))
			}
			lines = append(lines, c.add("%s INTO t%d (id, s) VALUES %s", verb, i, strings.Join(rows, ", ")))
		}
		query := fmt.Sprintf("SELECT concat(id, ' ', s) FROM t%d ORDER BY id", i)
		c.probes = append(c.probes, probe{query, query, lines})
	}
	c.run(t, 1)
}
