package ddl

import (
	"context"

	"mdcc/planner/internal/ddl/columns"
	"mdcc/planner/internal/ddl/constraints"
	"mdcc/planner/internal/ddl/core"
	"mdcc/planner/internal/ddl/counters"
	"mdcc/planner/internal/ddl/databases"
	"mdcc/planner/internal/ddl/drop"
	"mdcc/planner/internal/ddl/indexes"
	"mdcc/planner/internal/ddl/objects"
	"mdcc/planner/internal/ddl/reshape"
	"mdcc/planner/internal/ddl/roles"
	"mdcc/planner/internal/ddl/sequences"
	"mdcc/planner/internal/ddl/tables"
	"mdcc/planner/internal/ddl/usertypes"
	"mdcc/planner/internal/ddl/views"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// parts are the parts of one statement. No part knows of this type.
type parts struct {
	edit      *core.Edit
	counters  *counters.Changer
	databases *databases.Changer
	drop      *drop.Changer
	indexes   *indexes.Changer
	objects   *objects.Changer
	roles     *roles.Changer
	sequences *sequences.Changer
	tables    *tables.Changer
	types     *usertypes.Changer
}

// newParts gives each part the edit, and what else it needs of the session and of the parts before it.
func newParts(ctx context.Context, env Env, edit *core.Edit, work reshape.Work) *parts {
	rows := reshape.New(ctx, edit, work, env.Deferred)
	regions := env.DB.Regions()
	p := &parts{
		edit:      edit,
		counters:  &counters.Changer{Edit: edit, Rows: rows},
		drop:      &drop.Changer{Edit: edit, Rows: rows},
		indexes:   &indexes.Changer{Edit: edit, Rows: rows},
		roles:     &roles.Changer{Edit: edit, SessionUser: env.SessionUser},
		sequences: &sequences.Changer{Edit: edit, Allocator: env.Sequences, Runs: &env.Pending.runs, Random: env.Random},
		types:     &usertypes.Changer{Edit: edit, Rows: rows},
	}
	cons := &constraints.Changer{Edit: edit, Rows: rows, Indexes: p.indexes, Dropper: p.drop}
	cols := &columns.Changer{
		Edit: edit, Rows: rows,
		Sequences: p.sequences, Indexes: p.indexes, Constraints: cons, Counters: p.counters, Dropper: p.drop,
	}
	p.tables = &tables.Changer{
		Edit: edit, Rows: rows, Regions: regions, Insert: env.Insert,
		Columns: cols, Constraints: cons, Counters: p.counters, Sequences: p.sequences, Roles: p.roles,
	}
	p.databases = &databases.Changer{Edit: edit, Regions: regions, Roles: p.roles}
	p.objects = &objects.Changer{Edit: edit, Columns: cols, Constraints: cons, Indexes: p.indexes, Types: p.types}
	return p
}

// execute runs a statement, and then the checks that end every statement. It returns the command tag.
func (p *parts) execute(stmt ast.DDL) (string, error) {
	before := p.edit.Catalog()
	tag, err := p.dispatch(stmt)
	if err != nil {
		return tag, err
	}
	if err := p.edit.Apply(); err != nil {
		return tag, err
	}
	if err := p.counters.Settle(); err != nil {
		return tag, err
	}
	return tag, views.RecheckAll(p.edit, before)
}

// dispatch hands a statement to its part, and returns its command tag.
func (p *parts) dispatch(stmt ast.DDL) (string, error) {
	switch s := stmt.(type) {
	case *ast.CreateTable:
		return "CREATE TABLE", p.tables.Create(s)
	case *ast.CreateTableAs:
		return p.tables.CreateAs(s)
	case *ast.AlterTable:
		return "ALTER " + string(s.Kind), p.tables.Alter(s)
	case *ast.Truncate:
		return "TRUNCATE TABLE", p.tables.Truncate(s)
	case *ast.CreateIndex:
		return "CREATE INDEX", p.indexes.Create(s)
	case *ast.Reindex:
		return "REINDEX", p.indexes.Reindex(s)
	case *indexes.Rebuild:
		return "REINDEX", p.indexes.Rebuild(s)
	case *ast.CreateView:
		return "CREATE VIEW", views.Create(p.edit, s)
	case *ast.CreateSequence:
		return "CREATE SEQUENCE", p.sequences.Create(s)
	case *ast.AlterSequence:
		return "ALTER SEQUENCE", p.sequences.Alter(s)
	case *ast.CreateEnum:
		return "CREATE TYPE", p.types.CreateEnum(s)
	case *ast.AddEnumLabel:
		return "ALTER TYPE", p.types.AddLabel(s)
	case *ast.RenameEnumLabel:
		return "ALTER TYPE", p.types.RenameLabel(s)
	case *ast.CreateDomain:
		return "CREATE DOMAIN", p.types.CreateDomain(s)
	case *ast.AlterDomain:
		return "ALTER DOMAIN", p.types.AlterDomain(s)
	case *ast.CreateSchema:
		return "CREATE SCHEMA", p.databases.CreateSchema(s)
	case *ast.CreateDatabase:
		return "CREATE DATABASE", p.databases.Create(s)
	case *ast.AlterDatabaseSet:
		return "ALTER DATABASE", p.databases.Alter(s)
	case *ast.Drop:
		return "DROP " + string(s.Kind), p.drop.Drop(s)
	case *ast.Rename:
		return "ALTER " + string(s.Object.Kind), p.objects.Rename(s)
	case *ast.SetSchema:
		return "ALTER " + string(s.Object.Kind), p.objects.SetSchema(s)
	case *ast.Comment:
		return "COMMENT", p.objects.Comment(s)
	case *ast.CreateRole:
		return "CREATE ROLE", p.roles.Create(s)
	case *ast.AlterRole:
		return "ALTER ROLE", p.roles.Alter(s)
	case *ast.AlterRoleSet:
		return "ALTER ROLE", p.roles.AlterSettings(s)
	case *ast.DropRole:
		return "DROP ROLE", p.roles.Drop(s)
	case *ast.GrantRole:
		return grantTag(s.Revoke) + " ROLE", p.roles.GrantRoles(s)
	case *ast.Grant:
		return grantTag(s.Revoke), p.roles.Grant(s)
	case *ast.AlterOwner:
		return "ALTER " + string(s.Object.Kind), p.roles.AlterOwner(s.Object, s.Role)
	case *ast.CreateExtension:
		return "", sqlerr.Unsupported("CREATE EXTENSION").WithHint("gen_random_uuid() is built in, and needs neither pgcrypto nor uuid-ossp.")
	}
	return "", sqlerr.Unsupported("%T", stmt)
}

func grantTag(revoke bool) string {
	if revoke {
		return "REVOKE"
	}
	return "GRANT"
}
