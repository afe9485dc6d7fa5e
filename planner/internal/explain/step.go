package explain

import (
	"fmt"
	"strings"

	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
)

func describe(node rel.Node) string {
	switch n := node.(type) {
	case *rel.Scan:
		return scan(n)
	case *rel.Values:
		return "values"
	case *rel.Filter:
		if n.Sieve != nil {
			return "filter " + expr.Conjunction(n.Conditions) + ", sieved by " + n.Sieve.Index.Name
		}
		return "filter " + expr.Conjunction(n.Conditions)
	case *rel.Project:
		return "compute"
	case *rel.Expand:
		return "call " + expr.Join(n.Parts().Exprs, ", ")
	case *rel.Loop:
		if preconditions := preconditionsOf(n); preconditions != nil {
			return "if " + expr.Conjunction(preconditions)
		}
		return choose(n.Outer, "left join", "join")
	case *rel.Probe:
		return choose(n.Keys == nil, "keep", "hash") + equalities(" on ", n.Keys, n.Values)
	case *rel.FullJoin:
		return "full join" + equalities(" on ", n.LeftKeys, n.RightKeys) + clause(" where ", expr.Join(n.On, " AND "))
	case *rel.Merge:
		return "merge by " + order(n.Order)
	case *rel.Sort:
		return choose(n.Top == nil, "sort by ", "top rows by ") + order(n.Keys)
	case *rel.Limit:
		return page(n)
	case *rel.Distinct:
		return "distinct " + expr.Join(n.Keys, ", ")
	case *rel.Aggregate:
		return "aggregate" + clause(" by ", expr.Join(n.Keys, ", "))
	case *rel.Over:
		return "window" + clause(" partition by ", expr.Join(n.Partition, ", ")) + clause(" order by ", order(n.Order))
	case *rel.Append:
		return "union all"
	case *rel.Intersect:
		return choose(n.Except, "except", "intersect") + choose(n.All, " all", "")
	case *rel.CTEScan:
		return "rows of " + n.CTE.Name
	case *rel.Recursion:
		return "recursion"
	case *rel.WorkScan:
		return "rows of the last round"
	case *rel.Lock:
		var names []string
		for _, t := range n.Tables {
			names = append(names, t.Alias)
		}
		return "guard " + strings.Join(names, ", ")
	case *rel.Insert:
		return "put " + n.Result.Table.Name + ": insert" + onConflict(n.OnConflict)
	case *rel.Update:
		return "put " + n.Target.Table.Name + ": update"
	case *rel.Delete:
		return "put " + n.Target.Table.Name + ": delete"
	}
	panic(fmt.Sprintf("explain: %T is not a planned node", node))
}

// preconditionsOf returns the conditions of a loop that does nothing but test them, or nil.
func preconditionsOf(node rel.Node) []*expr.Expr {
	if n, ok := node.(*rel.Loop); ok && !n.Outer {
		if f, ok := n.Left.(*rel.Filter); ok && isUnit(f.Input) {
			return f.Conditions
		}
	}
	return nil
}

func isUnit(n rel.Node) bool {
	values, ok := n.(*rel.Values)
	return ok && len(values.Slots) == 0
}

func choose(first bool, a, b string) string {
	if first {
		return a
	}
	return b
}

func clause(lead, text string) string { return choose(text == "", "", lead+text) }

func onConflict(c *rel.OnConflict) string {
	if c == nil {
		return ""
	}
	return choose(c.Update == nil, " or skip", " or update")
}

func page(n *rel.Limit) string {
	var words []string
	if n.Count != nil {
		words = append(words, "limit "+n.Count.String()+choose(n.Ties != nil, " with ties", ""))
	}
	if n.Offset != nil {
		words = append(words, "offset "+n.Offset.String())
	}
	return strings.Join(words, " ")
}

func equalities(lead string, left, right []*expr.Expr) string {
	terms := make([]string, len(left))
	for i := range terms {
		terms[i] = left[i].String() + " = " + right[i].String()
	}
	return clause(lead, strings.Join(terms, " AND "))
}

func order(keys []rel.SortKey) string {
	terms := make([]string, len(keys))
	for i, k := range keys {
		terms[i] = k.Expr.String() + direction(k.Desc, k.NullsFirst)
	}
	return strings.Join(terms, ", ")
}

func direction(desc, nullsFirst bool) string {
	return choose(desc, " DESC", "") + choose(nullsFirst == desc, "", choose(nullsFirst, " NULLS FIRST", " NULLS LAST"))
}

func tuple(exprs []*expr.Expr) string {
	if len(exprs) == 1 {
		return exprs[0].String()
	}
	return "(" + expr.Join(exprs, ", ") + ")"
}

func scan(n *rel.Scan) string {
	name := n.Table.Name + choose(n.Alias == n.Table.Name, "", " "+n.Alias)
	if n.Index == nil {
		return "catalog " + name
	}
	var parts []*expr.Expr
	for i := range n.Index.Key {
		parts = append(parts, n.KeyExpr(&n.Index.Key[i]))
	}
	var terms []string
	for _, k := range n.Keys {
		terms, parts = append(terms, tuple(parts[:k.Width()])+key(k)), parts[k.Width():]
	}
	for symbol, edge := range []rel.Edge{n.Low, n.High} {
		if edge.Values != nil {
			terms = append(terms, fmt.Sprintf("%s %c%s %s", tuple(parts[:len(edge.Values)]), "><"[symbol], choose(edge.Exclusive, "", "="), tuple(edge.Values)))
		}
	}
	if n.NotNull && n.Low.Values == nil && n.High.Values == nil {
		terms = append(terms, parts[0].String()+" IS NOT NULL")
	}
	return choose(n.Get, "get ", "getRange ") + name + choose(n.Index.IsPrimary(), "", " by "+n.Index.Name) +
		choose(n.Backward, " backward", "") + clause(" where ", strings.Join(terms, " AND "))
}

func key(k rel.Key) string {
	switch {
	case k.Null:
		return " IS NULL"
	case k.Array != nil:
		return " = ANY (" + k.Array.String() + ")"
	case k.Query != nil:
		return fmt.Sprintf(" IN (subquery %d)", k.Query.Sub.ID+1)
	case len(k.Tuples) == 1:
		return " = " + tuple(k.Tuples[0])
	}
	alternatives := make([]string, len(k.Tuples))
	for i, t := range k.Tuples {
		alternatives[i] = tuple(t)
	}
	return " IN (" + strings.Join(alternatives, ", ") + ")"
}
