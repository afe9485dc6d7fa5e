package spell

import (
	"fmt"
	"strings"

	"mdcc/catalog"
	"mdcc/sql/parse"
)

// KeyPart returns a column or an expression of an index, as it stands in CREATE INDEX.
func KeyPart(s *catalog.Scope, ix *catalog.Index, p catalog.KeyPart, pretty bool) string {
	if p.Expr == nil {
		return parse.QuoteIdent(ix.Table.Columns[p.Ordinal].Name)
	}
	t := exprPrinter(s, ix.Table, pretty).stored(p.Expr)
	return finish(pick(t.form == call && t.text[0] != '(', t.text, "("+t.text+")"))
}

// Index returns the statement that creates an index.
func Index(s *catalog.Scope, ix *catalog.Index, pretty bool) string {
	keys := make([]string, len(ix.Key))
	for i, p := range ix.Key {
		keys[i] = KeyPart(s, ix, p, pretty)
		if strings.HasSuffix(p.Class, "_pattern_ops") {
			keys[i] += " " + p.Class
		}
		keys[i] += direction(p.Descending, p.NullsFirst)
	}
	table := pick(pretty, Relation(s, ix.Table.OID), s.Catalog.Qualified(ix.Table.Parent, ix.Table.Name))
	text := fmt.Sprintf("CREATE %sINDEX %s ON %s USING %s (%s)%s%s", pick(ix.Unique, "UNIQUE ", ""), parse.QuoteIdent(ix.Name),
		table, ix.Method.Name(), strings.Join(keys, ", "), included(ix), pick(ix.NullsNotDistinct, " NULLS NOT DISTINCT", ""))
	if ix.Where != nil {
		text += " WHERE " + Expr(s, ix.Where, pretty)
	}
	return text
}

func included(ix *catalog.Index) string {
	return pick(len(ix.Include) > 0, " INCLUDE ("+Columns(ix.Table, ix.Include)+")", "")
}

// Constraint returns what follows a constraint's name in ADD CONSTRAINT.
func Constraint(s *catalog.Scope, c catalog.ConstraintInfo, pretty bool) (text string) {
	switch ix := c.Key; {
	case c.Check != nil:
		text = "CHECK (" + Expr(s, c.Check.Expr, pretty) + ")"
	case c.ForeignKey != nil:
		text = foreignKey(s, c.ForeignKey)
	case c.Limit != nil:
		text = fmt.Sprintf("CARDINALITY LIMIT %d (%s)", c.Limit.Rows, Columns(c.Table, c.Limit.Columns))
	default:
		text = pick(ix.IsPrimary(), "PRIMARY KEY", "UNIQUE") + pick(ix.NullsNotDistinct, " NULLS NOT DISTINCT", "") +
			" (" + Columns(c.Table, ix.KeyColumns()) + ")" + included(ix)
	}
	return text + pick(c.NotValid, " NOT VALID", "")
}

// Actions has the SQL words for each action of a foreign key.
var Actions = map[catalog.Action]string{
	catalog.NoAction: "NO ACTION", catalog.Restrict: "RESTRICT", catalog.Cascade: "CASCADE",
	catalog.SetNull: "SET NULL", catalog.SetDefault: "SET DEFAULT",
}

func foreignKey(s *catalog.Scope, fk *catalog.ForeignKey) string {
	return fmt.Sprintf("FOREIGN KEY (%s) REFERENCES %s(%s)",
		Columns(fk.Table, fk.Columns), Relation(s, fk.Parent), Columns(s.Catalog.Table(fk.Parent), fk.ParentColumns)) +
		pick(fk.MatchFull, " MATCH FULL", "") +
		pick(fk.OnUpdate != catalog.NoAction, " ON UPDATE "+Actions[fk.OnUpdate], "") +
		pick(fk.OnDelete != catalog.NoAction, " ON DELETE "+Actions[fk.OnDelete], "") +
		pick(fk.Deferrable, " DEFERRABLE", "") + pick(fk.Deferred, " INITIALLY DEFERRED", "")
}

// TableOptions returns a table's options as name=value. They carry all that PostgreSQL has no other place for.
func TableOptions(t *catalog.Table) []string {
	var options, limits, counters []string
	for _, l := range t.Limits {
		limits = append(limits, fmt.Sprintf("%s %d (%s)", parse.QuoteIdent(l.Name), l.Rows, Columns(t, l.Columns)))
	}
	for _, c := range t.Counters {
		counters = append(counters, parse.QuoteIdent(c.Name)+" COMMUTATIVE"+pick(c.Counter.Greatest, " (greatest)", ""))
	}
	for _, o := range [][2]string{
		{"counters", strings.Join(counters, "; ")}, {"cardinality_limits", strings.Join(limits, "; ")},
		{"home_region", t.Placement.Home}, {"ballots", pick(t.Placement.Classic, "classic", "")},
	} {
		if o[1] != "" {
			options = append(options, o[0]+"="+o[1])
		}
	}
	return append(options, t.Options...)
}
