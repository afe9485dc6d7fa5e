package system

import (
	"slices"
	"strings"

	"mdcc/catalog"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// A finder returns the object that a name or an OID stands for, or nil if it is an OID of none.
type finder func(*catalog.Scope, types.Value) (catalog.Descriptor, error)

func findBy(named func(*catalog.Scope, string) (catalog.OID, error)) finder {
	return func(s *catalog.Scope, v types.Value) (_ catalog.Descriptor, err error) {
		id := oid(v)
		if v.Kind() == types.KindString {
			id, err = named(s, v.Str())
		}
		return catalog.ByOID[catalog.Descriptor](s.Catalog, id), err
	}
}

var (
	findRole     = findBy(func(s *catalog.Scope, name string) (catalog.OID, error) { return oidOf(roleNamed(s, name)) })
	findSchema   = findBy(func(s *catalog.Scope, name string) (catalog.OID, error) { return oidOf(s.Schema(name)) })
	findRelation = findBy(func(s *catalog.Scope, name string) (catalog.OID, error) {
		r, err := relationNamed(s, name)
		return r.OID, err
	})
	findDatabase = findBy(func(s *catalog.Scope, name string) (catalog.OID, error) {
		if d := s.Catalog.Database(name); d != nil {
			return d.OID, nil
		}
		return 0, sqlerr.New(sqlerr.InvalidCatalogName, "database %q does not exist", name)
	})
)

// A question is what a role may do with an object, given a list of privileges of which any is enough.
// More has the arguments between the two.
type question func(as *catalog.Scope, d catalog.Descriptor, more values, privileges string) (types.Value, error)

func (d *definitions) privileges() {
	d.inquiry("has_table_privilege", types.Text, nil, findRelation, hasPrivilege(&catalog.Table{}))
	d.inquiry("has_schema_privilege", types.Text, nil, findSchema, hasPrivilege(&catalog.Schema{}))
	d.inquiry("has_database_privilege", types.Text, nil, findDatabase, hasPrivilege(&catalog.Database{}))
	d.inquiry("has_sequence_privilege", types.Text, nil, findRelation, hasSequencePrivilege)
	d.inquiry("has_any_column_privilege", types.Text, nil, findRelation, hasColumnPrivilege)
	d.inquiry("has_column_privilege", types.Text, args{types.Text}, findRelation, hasColumnPrivilege)
	d.inquiry("has_column_privilege", types.Text, args{types.Int2}, findRelation, hasColumnPrivilege)
	d.inquiry("pg_has_role", types.Name, nil, findRole, hasRole)
	d.lookup("acldefault", args{types.Char, types.Oid}, types.ACLItem.Array(), defaultACL)
}

// inquiry defines a function of [role,] object, more..., privileges. Role and object are each a name or an OID.
func (d *definitions) inquiry(name string, objectName *types.Type, more args, find finder, ask question) {
	for _, role := range []args{nil, {types.Name}, {types.Oid}} {
		for _, object := range (args{objectName, types.Oid}) {
			d.add(name, append(append(append(role, object), more...), types.Text), types.Bool, func(s *Session, a values) (types.Value, error) {
				as := *s.scope
				if role != nil && a[0].Kind() == types.KindString && a[0].Str() == "public" && name != "pg_has_role" {
					as.Role = &catalog.Role{}
				} else if role != nil {
					found, err := findRole(s.scope, a[0])
					as.Role, _ = found.(*catalog.Role)
					if as.Role == nil {
						return types.False, err
					}
				}
				found, err := find(s.scope, a[len(role)])
				if found == nil {
					return types.Null, err
				}
				return ask(&as, found, a[len(role)+1:len(a)-1], strings.ToUpper(a[len(a)-1].Str()))
			})
		}
	}
}

func unrecognized(privilege string) error {
	return sqlerr.New(sqlerr.InvalidParameterValue, "unrecognized privilege type: %q", privilege)
}

// hasPrivilege returns the question that takes the privileges of a kind of descriptor.
func hasPrivilege(kind catalog.Descriptor) question {
	applicable, _ := kind.Applicable()
	return func(as *catalog.Scope, d catalog.Descriptor, _ values, privileges string) (types.Value, error) {
		return hasAny(as, d, privileges, applicable)
	}
}

func hasAny(as *catalog.Scope, d catalog.Descriptor, privileges string, applicable catalog.Privileges) (types.Value, error) {
	has := false
	for name := range strings.SplitSeq(privileges, ",") {
		name, toGrant := strings.CutSuffix(strings.TrimSpace(name), " WITH GRANT OPTION")
		p := catalog.PrivilegeNamed(name)
		if p&applicable == 0 {
			return types.Null, unrecognized(name)
		}
		has = has || pick(toGrant, as.ActsAs(d.Header().Owner), as.May(d, p))
	}
	return types.NewBool(has), nil
}

func hasSequencePrivilege(as *catalog.Scope, d catalog.Descriptor, more values, privileges string) (types.Value, error) {
	has, err := hasPrivilege(&catalog.Sequence{})(as, d, more, privileges)
	if _, ok := d.(*catalog.Sequence); !ok && err == nil {
		return types.Null, sqlerr.New(sqlerr.WrongObjectType, "%q is not a sequence", d.Header().Name)
	}
	return has, err
}

// systemColumns are those that PostgreSQL gives every table, from attribute number -1 down.
var systemColumns = []string{"ctid", "xmin", "cmin", "xmax", "cmax", "tableoid"}

// hasColumnPrivilege asks about a column, by name or by number, or about any. Privileges are on whole
// tables, so all that matters of the column is that it exists.
func hasColumnPrivilege(as *catalog.Scope, d catalog.Descriptor, column values, privileges string) (types.Value, error) {
	has, err := hasAny(as, d, privileges, catalog.Select|catalog.Insert|catalog.Update|catalog.References)
	t, _ := d.(*catalog.Table)
	if q, ok := d.(*catalog.Sequence); ok {
		t = q.AsTable()
	}
	switch {
	case err != nil || t == nil:
		return types.Null, err
	case len(column) == 0:
		return has, nil
	case column[0].Kind() == types.KindString:
		if name := column[0].Str(); t.Column(name) == nil && (t.IsView() || !slices.Contains(systemColumns, name)) {
			return types.Null, sqlerr.New(sqlerr.UndefinedColumn, "column %q of relation %q does not exist", name, t.Name)
		}
		return has, nil
	}
	n := int(column[0].Int())
	if (n > 0 && t.ColumnByID(catalog.ColumnID(n)) != nil) || (n < 0 && -n <= len(systemColumns) && !t.IsView()) {
		return has, nil
	}
	return types.Null, nil
}

func hasRole(as *catalog.Scope, d catalog.Descriptor, _ values, privileges string) (types.Value, error) {
	role, ok := d.(*catalog.Role)
	has := false
	for name := range strings.SplitSeq(privileges, ",") {
		name = strings.TrimSpace(name)
		if name != "USAGE" && name != "MEMBER" {
			return types.Null, unrecognized(name)
		}
		has = has || (ok && (as.ActsAs(role.OID) || (name == "MEMBER" && as.Catalog.IsMember(as.Role, role))))
	}
	return types.NewBool(has), nil
}

func defaultACL(s *catalog.Scope, a values) any {
	owner := catalog.Object{Owner: oid(a[1])}
	grants := []catalog.Grant{{Role: owner.Owner, Privileges: catalog.Usage}}
	switch a[0].Str() {
	case "r":
		grants = catalog.Grants(&catalog.Table{Object: owner})
	case "s":
		grants = catalog.Grants(&catalog.Sequence{Object: owner})
	case "n":
		grants = catalog.Grants(&catalog.Schema{Object: owner})
	case "d":
		grants = catalog.Grants(&catalog.Database{Object: owner})
	case "T", "l":
		grants = catalog.Grants(&catalog.UserType{Object: owner})
	case "f":
		grants = []catalog.Grant{{Role: catalog.Public, Privileges: catalog.Execute}, {Role: owner.Owner, Privileges: catalog.Execute}}
	case "L":
		grants[0].Privileges = catalog.Select | catalog.Update
	case "t":
		grants[0].Privileges = catalog.Create
	case "c":
		return emptyArray
	}
	return aclItems(s.Catalog, owner.Owner, grants)
}
