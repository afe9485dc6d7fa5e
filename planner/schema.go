package planner

import (
	"context"
	"time"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/catalog/system"
	"mdcc/planner/internal/ddl"
	"mdcc/sql/builtin"
	"mdcc/sql/types"
	"mdcc/sql/types/datetime"
	"mdcc/txn"
)

// detachedBinder evaluates stored expressions for work that belongs to no connection.
func (p *Planner) detachedBinder(ctx context.Context, scope *catalog.Scope) ddl.Binder {
	now := datetime.FromTime(time.Now())
	return p.NewSession(&builtin.Env{Context: ctx, Settings: types.Settings{Now: now}, StatementTime: now}).ddlBinder(scope)
}

// buildsView lists the online schema changes of the session's database.
func (p *Planner) buildsView() system.View {
	return system.View{
		Name: "mdcc_builds",
		Columns: []types.Field{
			{Name: "relation", Type: types.RegClass}, {Name: "copies_rows", Type: types.Bool}, {Name: "rows_done", Type: types.Int8},
		},
		Rows: func(s *catalog.Scope) (list []catalog.Row, err error) {
			builds, err := p.builder.Builds()
			for _, b := range builds {
				if s.Sees(b.Table.Parent) {
					list = append(list, catalog.Row{types.NewInt(int64(b.Table.OID)), types.NewBool(b.Table.Moves()), types.NewInt(b.Rows)})
				}
			}
			return list, err
		},
	}
}

// verifyView checks each table of the session's database when it is read. A sound table has one row, with no fault.
func (p *Planner) verifyView() system.View {
	return system.View{
		Name:       "mdcc_verify",
		Restricted: true,
		Columns:    []types.Field{{Name: "relation", Type: types.Text}, {Name: "rows", Type: types.Int8}, {Name: "fault", Type: types.Text}},
		Rows: func(s *catalog.Scope) (list []catalog.Row, err error) {
			err = p.Verify(s.Env.Context, s.Database.Name, func(v Verdict) {
				table, count := types.NewString(v.Table), types.NewInt(v.Rows)
				if v.Faults == nil {
					list = append(list, catalog.Row{table, count, types.Null})
				}
				for _, fault := range v.Faults {
					list = append(list, catalog.Row{table, count, types.NewString(fault)})
				}
			})
			return list, err
		},
	}
}

// A Verdict is what Verify found in one table.
type Verdict struct {
	Database, Table string
	Rows            int64
	Faults          []string // the first few
}

const reportedFaults = 20

// Verify checks the indexes, cardinality limits and constraints of every table against its rows, in one
// snapshot of this region. An empty database means all of them.
func (p *Planner) Verify(ctx context.Context, database string, report func(Verdict)) error {
	tx := p.db.Begin(txn.RepeatableRead)
	defer tx.Rollback()
	cat, err := p.catalogs.Load(tx)
	if err != nil {
		return err
	}
	for t := range catalog.All[*catalog.Table](cat) {
		if !t.Stored() {
			continue
		}
		scope := cat.ScopeOf(t)
		if database != "" && scope.Database.Name != database {
			continue
		}
		v := Verdict{Database: scope.Database.Name, Table: catalog.ByOID[*catalog.Schema](cat, t.Parent).Name + "." + t.Name}
		v.Rows, err = rows.NewWriter(tx, cat, p.detachedBinder(ctx, scope), nil).Verify(ctx, t, func(fault string) {
			if len(v.Faults) < reportedFaults {
				v.Faults = append(v.Faults, fault)
			}
		})
		if err != nil {
			return err
		}
		report(v)
	}
	return nil
}
