package parse

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// A roleConverter converts the statements on roles and privileges.
type roleConverter struct {
	report   *reporter
	names    *nameConverter
	sessions *sessionConverter
}

// statement returns nil for any other statement.
func (c *roleConverter) statement(n *pg.Node) ast.Stmt {
	switch node := n.Node.(type) {
	case *pg.Node_CreateRoleStmt:
		s := node.CreateRoleStmt
		out := &ast.CreateRole{Name: s.Role}
		out.Options, out.InRoles = c.roleOptions(s.Options)
		if s.StmtType == pg.RoleStmtType_ROLESTMT_USER && out.Options.Login == nil {
			out.Options.Login = new(true)
		}
		return out
	case *pg.Node_AlterRoleStmt:
		options, _ := c.roleOptions(node.AlterRoleStmt.Options)
		return &ast.AlterRole{Name: c.names.role(node.AlterRoleStmt.Role), Options: options}
	case *pg.Node_AlterRoleSetStmt:
		s := node.AlterRoleSetStmt
		c.report.refuseIf(s.Role == nil, nowhere, "ALTER ROLE ALL")
		c.report.refuseIf(s.Database != "", nowhere, "ALTER ROLE ... IN DATABASE")
		if set, ok := c.sessions.set(s.Setstmt).(*ast.Set); ok {
			return &ast.AlterRoleSet{Role: c.names.role(s.Role), Set: *set}
		}
	case *pg.Node_DropRoleStmt:
		for _, n := range node.DropRoleStmt.Roles {
			if n.GetRoleSpec().Roletype != pg.RoleSpecType_ROLESPEC_CSTRING {
				c.report.fail(nowhere, sqlerr.InvalidParameterValue, "cannot use special role specifier in DROP ROLE")
			}
		}
		return &ast.DropRole{Names: c.names.roles(node.DropRoleStmt.Roles), IfExists: node.DropRoleStmt.MissingOk}
	case *pg.Node_GrantRoleStmt:
		s := node.GrantRoleStmt
		c.report.refuseIf(len(s.Opt) > 0, nowhere, "a membership with options")
		c.report.refuseIf(s.Grantor != nil, nowhere, "GRANTED BY")
		return &ast.GrantRole{Revoke: !s.IsGrant, Roles: each(s.GrantedRoles, c.privilege), Members: c.names.roles(s.GranteeRoles)}
	case *pg.Node_GrantStmt:
		return c.grant(node.GrantStmt)
	}
	return nil
}

// roleClauses spells the options that the grammar names otherwise.
var roleClauses = map[string]string{
	"isreplication": "REPLICATION", "connectionlimit": "CONNECTION LIMIT", "validUntil": "VALID UNTIL",
	"rolemembers": "ROLE", "adminmembers": "ADMIN",
}

func (c *roleConverter) roleOptions(list []*pg.Node) (o ast.RoleOptions, inRoles []string) {
	flags := map[string]**bool{
		"superuser": &o.Superuser, "createdb": &o.CreateDB, "createrole": &o.CreateRole, "inherit": &o.Inherit, "canlogin": &o.Login,
	}
	for _, d := range c.names.distinctOptions(list) {
		on := d.Arg.GetBoolean().GetBoolval()
		switch name := d.Defname; {
		case flags[name] != nil:
			*flags[name] = &on
		case name == "password":
			o.Password = new(str(d.Arg))
		case name == "addroleto":
			inRoles = c.names.roles(d.Arg.GetList().GetItems())
		case (name == "isreplication" || name == "bypassrls") && !on,
			name == "connectionlimit" && d.Arg.GetInteger().GetIval() == -1,
			name == "validUntil" && str(d.Arg) == "infinity": // these say what holds of every role
		case roleClauses[name] != "":
			c.report.refuse(d.Location, "a role with %s", roleClauses[name])
		default:
			c.report.refuse(d.Location, "a role with %s", words(name))
		}
	}
	return o, inRoles
}

func (c *roleConverter) privilege(n *pg.Node) string {
	c.report.refuseIf(len(n.GetAccessPriv().Cols) > 0, nowhere, "a privilege on columns")
	return n.GetAccessPriv().PrivName
}

func (c *roleConverter) grant(s *pg.GrantStmt) *ast.Grant {
	c.report.refuseIf(s.GrantOption, nowhere, "GRANT OPTION")
	c.report.refuseIf(s.Grantor != nil, nowhere, "GRANTED BY")
	out := &ast.Grant{Revoke: !s.IsGrant, Kind: objectKinds[s.Objtype], AllInSchema: s.Targtype == pg.GrantTargetType_ACL_TARGET_ALL_IN_SCHEMA}
	switch out.Kind {
	case ast.TableObject, ast.SequenceObject, ast.SchemaObject, ast.DatabaseObject:
	default:
		c.report.refuse(nowhere, "a privilege on a %s", words(strings.TrimPrefix(s.Objtype.String(), "OBJECT_")))
		return out
	}
	out.Privileges = each(s.Privileges, func(n *pg.Node) string { return strings.ToUpper(c.privilege(n)) })
	out.Names = each(s.Objects, func(n *pg.Node) ast.Name {
		if r := n.GetRangeVar(); r != nil {
			return c.names.relation(r)
		}
		return c.names.objectName(n)
	})
	out.Grantees = each(s.Grantees, func(n *pg.Node) string {
		if n.GetRoleSpec().Roletype == pg.RoleSpecType_ROLESPEC_PUBLIC {
			return ast.Public
		}
		return c.names.role(n.GetRoleSpec())
	})
	return out
}
