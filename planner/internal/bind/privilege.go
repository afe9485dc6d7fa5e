package bind

import (
	"mdcc/catalog"
	"mdcc/planner/internal/rel"
)

// A need is a privilege that the statement takes on a table.
type need struct {
	table      *catalog.Table
	privileges catalog.Privileges
}

func (b *binder) needs(t *catalog.Table, privileges catalog.Privileges) {
	b.needed = append(b.needed, need{t, privileges})
}

// checkPrivileges comes last, as in PostgreSQL, so that other errors take precedence.
// A table that is only written takes SELECT if the statement names one of its columns.
func (b *binder) checkPrivileges() {
	if b.Scope.Role.Superuser {
		return
	}
	named := b.outputs.Union(nil)
	b.walk(func(_ rel.Node, p rel.Parts) { named.AddAll(rel.Parts{Exprs: p.Exprs}.Uses()) })
	for _, src := range b.sources {
		if b.inView[src] && !b.Scope.May(src.Table, catalog.Select) {
			b.stmt.Hidden = true
		}
		for _, slot := range src.Slots() {
			if named.Has(slot) && !b.inView[src] {
				b.needs(src.Table, catalog.Select)
				break
			}
		}
	}
	for _, n := range b.needed {
		check(0, b.Scope.Require(n.table, n.privileges))
	}
}
