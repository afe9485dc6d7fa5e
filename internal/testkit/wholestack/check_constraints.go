package wholestack

import (
	"fmt"
	"regexp"
	"strings"
)

// checkConstraints checks every constraint that the catalog says is valid against the rows.
func checkConstraints(s *Session) {
	for _, table := range tables(s) {
		s.Uphold(constraintsOf(s, table)...)
	}
}

var foreignKey = regexp.MustCompile(`^FOREIGN KEY \((.+?)\) REFERENCES (.+?)\((.+?)\)`)

// constraintsOf returns a table's constraints and unique indexes as rules. Each reads whole rows first, so that no plan
// can take for granted what is in question, or answer from an index that has one entry for two rows.
func constraintsOf(s *Session, table string) (rules []Rule) {
	add := func(name, format string, args ...any) {
		rules = append(rules, Rule{
			fmt.Sprintf("broken constraint %s of %s", name, table),
			fmt.Sprintf("WITH t AS MATERIALIZED (SELECT * FROM %s) ", table) + fmt.Sprintf(format, args...),
		})
	}
	describe := func(query string) [][]string {
		return s.Must(sql(strings.ReplaceAll(query, "$table", "'"+table+"'::regclass"))).Rows
	}
	for _, row := range describe(`SELECT string_agg(quote_ident(attname) || ' IS NULL', ' OR ' ORDER BY attnum) FROM pg_attribute
		WHERE attrelid = $table AND attnum > 0 AND attnotnull HAVING count(*) > 0`) {
		add("NOT NULL", "SELECT * FROM t WHERE %s", row[0])
	}
	for _, row := range describe(`SELECT conname, contype, pg_get_constraintdef(oid) FROM pg_constraint
		WHERE conrelid = $table AND convalidated ORDER BY 1`) {
		name, definition := row[0], row[2]
		if key := foreignKey.FindStringSubmatch(definition); key != nil {
			add(name, "SELECT %s FROM t WHERE (%[1]s) IS NOT NULL EXCEPT SELECT %s FROM %s", key[1], key[3], key[2])
		} else if condition, isCheck := strings.CutPrefix(definition, "CHECK "); isCheck {
			add(name, "SELECT * FROM t WHERE NOT %s", condition)
		}
	}
	for _, row := range describe(`SELECT indexrelid::regclass, coalesce(pg_get_expr(indpred, indrelid), 'true'),
		(SELECT string_agg(pg_get_indexdef(indexrelid, i, false), ', ' ORDER BY i) FROM generate_series(1, indnkeyatts) i)
		FROM pg_index WHERE indrelid = $table AND indisunique AND indisvalid`) {
		add(row[0], "SELECT %s FROM t WHERE %s AND (%[1]s) IS NOT NULL GROUP BY %[1]s HAVING count(*) > 1", row[2], row[1])
	}
	return rules
}
