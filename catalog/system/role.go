package system

import (
	"maps"
	"slices"
	"strings"

	"mdcc/catalog"
)

const utf8Encoding = 6

func pgNamespace(o *output) {
	for _, s := range o.schemas() {
		o.add(fields{"oid": s.OID, "nspname": s.Name, "nspowner": s.Owner, "nspacl": o.acl(&s.Object)})
	}
}

func pgDatabase(o *output) {
	for d := range catalog.All[*catalog.Database](o.Catalog) {
		o.add(fields{
			"oid": d.OID, "datname": d.Name, "datdba": d.Owner, "encoding": utf8Encoding, "datlocprovider": "c", "datallowconn": true,
			"datconnlimit": -1, "dattablespace": defaultTablespace, "datcollate": "C", "datctype": "C", "datacl": o.acl(&d.Object),
		})
	}
}

func assignments(settings map[string]string) (list []string) {
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		list = append(list, name+"="+settings[name])
	}
	return list
}

func pgDBRoleSetting(o *output) {
	for d := range catalog.All[*catalog.Database](o.Catalog) {
		list := assignments(d.Settings)
		if d.Placement.Home != "" {
			list = append(list, "home_region="+d.Placement.Home)
		}
		if d.Placement.Classic {
			list = append(list, "ballots=classic")
		}
		if list != nil {
			o.add(fields{"setdatabase": d.OID, "setconfig": list})
		}
	}
	for r := range catalog.All[*catalog.Role](o.Catalog) {
		if len(r.Settings) > 0 {
			o.add(fields{"setrole": r.OID, "setconfig": assignments(r.Settings)})
		}
	}
}

const hiddenPassword = "********"

func roleFields(r *catalog.Role) fields {
	return fields{
		"oid": r.OID, "rolname": r.Name, "rolsuper": r.Superuser, "rolinherit": !r.NoInherit, "rolcreaterole": r.CreateRole,
		"rolcreatedb": r.CreateDB, "rolcanlogin": !r.NoLogin, "rolreplication": false, "rolconnlimit": -1, "rolbypassrls": false,
	}
}

// pgAuthid leaves the verifiers out, even for a superuser.
func pgAuthid(o *output) {
	for r := range catalog.All[*catalog.Role](o.Catalog) {
		o.add(roleFields(r))
	}
}

func pgRoles(o *output) {
	for r := range catalog.All[*catalog.Role](o.Catalog) {
		o.add(roleFields(r), fields{"rolpassword": hiddenPassword, "rolconfig": assignments(r.Settings)})
	}
}

// pgInitPrivs tells dumps that the privileges on system objects are not a user's work.
func pgInitPrivs(o *output) {
	for d := range catalog.All[catalog.Descriptor](o.Catalog) {
		h := d.Header()
		system := func(oid catalog.OID) bool {
			return oid == catalog.SystemSchemaOID || oid == catalog.InformationSchemaOID
		}
		if h.ACL != nil && (system(h.OID) || system(h.Parent)) {
			o.add(fields{"objoid": h.OID, "classoid": classes[d.Address().Kind], "privtype": "i", "initprivs": o.acl(h)})
		}
	}
}

func pgUser(o *output) {
	for r := range catalog.All[*catalog.Role](o.Catalog) {
		if !r.NoLogin {
			o.add(fields{
				"usename": r.Name, "usesysid": r.OID, "usecreatedb": r.CreateDB, "usesuper": r.Superuser, "userepl": false,
				"usebypassrls": false, "passwd": hiddenPassword, "useconfig": assignments(r.Settings),
			})
		}
	}
}

func pgAuthMembers(o *output) {
	for r := range catalog.All[*catalog.Role](o.Catalog) {
		for _, group := range r.MemberOf {
			o.add(fields{"roleid": group, "member": r.OID, "grantor": catalog.SuperuserOID})
		}
	}
}

// acl returns an object's aclitem[], which is NULL while it has the default.
func (o *output) acl(h *catalog.Object) any {
	switch {
	case h.ACL == nil:
		return nil
	case len(*h.ACL) == 0:
		return emptyArray
	}
	return aclItems(o.Catalog, h.Owner, *h.ACL)
}

func aclItems(c *catalog.Catalog, owner catalog.OID, grants []catalog.Grant) (items []string) {
	for _, g := range grants {
		var letters []rune
		for i, letter := range catalog.PrivilegeLetters {
			if g.Privileges&(1<<i) != 0 {
				letters = append(letters, letter)
			}
		}
		items = append(items, aclName(c, g.Role)+"="+string(letters)+"/"+aclName(c, owner))
	}
	return items
}

func aclName(c *catalog.Catalog, role catalog.OID) string {
	r := catalog.ByOID[*catalog.Role](c, role)
	switch {
	case r == nil:
		return ""
	case strings.Trim(strings.ToLower(r.Name), "abcdefghijklmnopqrstuvwxyz0123456789_") == "":
		return r.Name
	}
	return `"` + strings.ReplaceAll(r.Name, `"`, `""`) + `"`
}
