package planner

import (
	"fmt"
	"strings"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/catalog/system"
	"mdcc/planner/internal/plan"
	"mdcc/replica/record"
	"mdcc/sql/parse"
	"mdcc/sql/types"
	"mdcc/txn"
)

// conflictsView lists the records that this node's commits have lost on most, in the tables that the role may read.
func (p *Planner) conflictsView() system.View {
	return system.View{
		Name: "mdcc_conflicts", Rows: p.conflictRows,
		Columns: []types.Field{
			{Name: "relation", Type: types.RegClass}, {Name: "key", Type: types.Text}, {Name: "part", Type: types.Text},
			{Name: "conflicts", Type: types.Int8}, {Name: "advice", Type: types.Text},
		},
	}
}

func (p *Planner) conflictRows(s *catalog.Scope) (list []catalog.Row, _ error) {
	tables := map[record.Space]*catalog.Table{}
	for t := range catalog.All[*catalog.Table](s.Catalog) {
		if t.Stored() && s.Sees(t.Parent) && s.May(t, catalog.Select) && s.May(catalog.ByOID[*catalog.Schema](s.Catalog, t.Parent), catalog.Usage) {
			tables[t.Space] = t
		}
	}
	tx := p.db.Begin(txn.RepeatableRead)
	defer tx.Rollback()
	advice := p.advise(s.Catalog)
	for _, c := range p.db.Conflicts() {
		t := tables[c.Key.Space()]
		if t == nil {
			continue
		}
		place, err := rows.Explain(tx, t, c.Key)
		if err != nil {
			return nil, err
		}
		row := catalog.Row{types.NewInt(int64(t.OID)), types.Null, types.NewString(place.Part), types.NewInt(int64(c.Count)), types.Null}
		if place.Row != "" {
			row[1] = types.NewString(place.Row)
		}
		if text, ok := advice[subject{t.Space, place.Counter}]; ok && (place.Plain || place.Counter != nil) {
			row[4] = types.NewString(text)
		}
		list = append(list, row)
	}
	return list, nil
}

// A subject is a commutative column of a table, or with no column all its ordinary ones.
type subject struct {
	space   record.Space
	counter *catalog.Column
}

// advise says what would let updates commute. It judges by the cached plans, which are the
// statements that clients have sent lately, and so costs a statement nothing.
func (p *Planner) advise(cat *catalog.Catalog) map[subject]string {
	advice := map[subject]string{}
	for _, st := range p.plans.Values() {
		change, returned := st.plan.Change()
		if change == nil || !st.Writes {
			continue
		}
		t := cat.Table(change.Target.Table.OID)
		if t == nil || t.Space != change.Target.Table.Space {
			continue
		}
		for _, a := range change.Set {
			if c := t.ColumnByID(a.Column.ID); c != nil && c.Counter != nil && a.Exact != "" {
				advice[subject{t.Space, c}] = fmt.Sprintf("An update of it does not commute, because %s.", a.Exact)
			}
		}
		if sums, timestamps := plan.Increments(change, returned); len(sums)+len(timestamps) > 0 {
			advice[subject{space: t.Space}] = commutativeDDL(cat.Qualified(t.Parent, t.Name), sums, timestamps)
		}
	}
	return advice
}

func commutativeDDL(table string, sums, timestamps []*catalog.Column) string {
	var actions []string
	for _, c := range sums {
		if !c.NotNull {
			actions = append(actions, "ALTER "+parse.QuoteIdent(c.Name)+" SET NOT NULL")
		}
		actions = append(actions, "ALTER "+parse.QuoteIdent(c.Name)+" SET COMMUTATIVE")
	}
	for _, c := range timestamps {
		actions = append(actions, "ALTER "+parse.QuoteIdent(c.Name)+" SET COMMUTATIVE (greatest)")
	}
	return "ALTER TABLE " + table + " " + strings.Join(actions, ", ")
}
