package main

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
	"unicode"
)

var record = flag.Bool("record", false, "rewrite the table of letters from MariaDB's weights")

// TestLettersAreMariaDBs covers the alphabets, the punctuation and the full-width forms. A letter that counts
// as several takes a call of its own in SQL, so only the Latin ones are kept.
func TestLettersAreMariaDBs(t *testing.T) {
	t.Parallel()
	const path, weightDigits = "internal/mysql/letters.txt", 4
	server, table := startMariaDB(t), ""
	for _, name := range []string{"general_ci", "unicode_ci", "unicode_520_ci"} {
		rows := server.run(fmt.Sprintf(`SELECT concat(seq, ' =', hex(weight_string(convert(char(seq USING utf32) USING utf8mb4) COLLATE utf8mb4_%s)))
			FROM mysql.seq_32_to_65374 WHERE seq < 0x530 OR seq BETWEEN 0x1e00 AND 0x206f OR seq BETWEEN 0xfb00 AND 0xfb06 OR seq >= 0xfeff;`, name))
		first, letters := map[string]string{}, map[string]string{}
		for row := range strings.Lines(rows) {
			var r rune
			var weights, key string
			if _, err := fmt.Sscanf(row, "%d %s", &r, &weights); err != nil {
				t.Fatal(row, err)
			}
			weights = weights[1:]
			if len(weights) == weightDigits && first[weights] == "" {
				first[weights] = string(unicode.ToLower(r))
			}
			known := len(weights) <= weightDigits || r < 0x250 || r >= 0xfb00
			for weight := range slices.Chunk([]byte(weights), weightDigits) {
				key, known = key+first[string(weight)], known && first[string(weight)] != ""
			}
			if known && r == unicode.ToLower(r) && !unicode.IsControl(r) && key != string(r) {
				letters[key] += string(r)
			}
		}
		for _, key := range slices.Sorted(maps.Keys(letters)) {
			table += fmt.Sprintf("%s %q %q\n", name, key, letters[key])
		}
	}
	if *record {
		if err := os.WriteFile(path, []byte(table), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if recorded, err := os.ReadFile(path); err != nil || string(recorded) != table {
		t.Errorf("%s is not what MariaDB has: %v", path, err)
	}
}

func TestAccentsBeyondLatin1AreAsInMariaDB(t *testing.T) {
	t.Parallel()
	c := newComparison()
	texts := []string{"admin", "ạdmin", "admịn", "ａdmin", "ad\u200bmin", "admin\u00a0", "a\u0301dmin", "σ", "ς", "е", "ё", "и", "й", "α", "ά", "％", "x"}
	for i, collation := range []string{"general_ci", "unicode_ci", "unicode_520_ci"} {
		for j, rule := range []string{"UNIQUE (s)", "CHECK (s <> 'admin')", "CHECK (s NOT LIKE '％')"} {
			table := fmt.Sprintf("t%d_%d", i, j)
			line := c.add("CREATE TABLE %s (id int PRIMARY KEY, s varchar(9) COLLATE utf8mb4_%s, %s)", table, collation, rule)
			for id, text := range texts {
				c.add("INSERT INTO %s VALUES (%d, '%s')", table, id, text)
			}
			query := "SELECT id FROM " + table + " ORDER BY id"
			c.probes = append(c.probes, probe{query, query, []int{line}})
		}
	}
	c.run(t, 1)
}
