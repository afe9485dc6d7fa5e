package executor

import (
	"context"

	"mdcc/catalog"
	"mdcc/planner/engine/internal/roles"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// A vacancy is a database that a statement drops or renames, and that must therefore have no sessions.
type vacancy struct {
	database *catalog.Database // nil for any other statement
	force    bool
}

// vacancyFor must come before the statement runs, while its database still has its name.
func (x *Executor) vacancyFor(stmt ast.Stmt) (v vacancy, err error) {
	var name string
	switch stmt := stmt.(type) {
	case *ast.Drop:
		if stmt.Kind == ast.DatabaseObject {
			name, v.force = stmt.Names[0].Name, stmt.Force
		}
	case *ast.Rename:
		if stmt.Object.Kind == ast.DatabaseObject {
			name = stmt.Object.Name.Name
		}
	}
	if name == "" {
		return v, nil
	}
	c, err := x.Work.Catalog()
	if err == nil {
		v.database = c.Database(name)
	}
	return v, err
}

// awaitVacancy comes after the statement has run, so that it has checked the role's rights, and before it commits.
func (x *Executor) awaitVacancy(v vacancy) error {
	if v.database == nil {
		return nil
	}
	var mayEnd func([]catalog.OID) error
	if v.force {
		mayEnd = x.mayEndSessionsOf
	}
	return x.Interrupts.AwaitRegions("the other nodes' sessions", func(ctx context.Context) error {
		return x.Census.AwaitVacancy(ctx, v.database, mayEnd)
	})
}

func (x *Executor) mayEndSessionsOf(logins []catalog.OID) error {
	c, err := x.Work.Catalog()
	if err != nil {
		return err
	}
	me := x.Variables.Role()
	for _, oid := range logins {
		role := catalog.ByOID[*catalog.Role](c, oid)
		if !roles.IsSuperuser(c, me) && (role == nil || role.Superuser || !roles.ActsAs(c, me, role.Name)) {
			return sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied to end another role's session")
		}
	}
	return nil
}
