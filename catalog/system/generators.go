package system

import "mdcc/catalog"

func generators() map[string]generator {
	return map[string]generator{
		"pg_class": pgClass, "pg_attribute": pgAttribute, "pg_attrdef": pgAttrdef, "pg_sequence": pgSequence,
		"pg_index": pgIndex, "pg_constraint": pgConstraint, "pg_opclass": pgOpclass,
		"pg_type": pgType, "pg_enum": pgEnum, "pg_proc": pgProc, "pg_collation": pgCollation,
		"pg_depend": pgDepend, "pg_description": pgDescription, "pg_shdescription": pgShdescription,
		"pg_namespace": pgNamespace, "pg_database": pgDatabase, "pg_db_role_setting": pgDBRoleSetting,
		"pg_init_privs": pgInitPrivs, "pg_cast": pgCast, "pg_operator": pgOperator,
		"pg_authid": pgAuthid, "pg_roles": pgRoles, "pg_user": pgUser, "pg_auth_members": pgAuthMembers,
		"pg_am": pgAm, "pg_tablespace": pgTablespace, "pg_language": pgLanguage,
		"pg_rewrite": pgRewrite, "pg_views": pgViews, "views": views,
		"pg_tables": pgTables, "pg_indexes": pgIndexes, "pg_sequences": pgSequences, "pg_settings": pgSettings,

		"schemata": schemata, "tables": tables, "columns": columns, "sequences": sequences, "domains": domains,
		"table_privileges": tablePrivileges, "role_table_grants": tablePrivileges,
		"table_constraints": tableConstraints, "key_column_usage": keyColumnUsage,
		"constraint_column_usage": constraintColumnUsage, "constraint_table_usage": constraintTableUsage,
		"referential_constraints": referentialConstraints, "check_constraints": checkConstraints, "domain_constraints": domainConstraints,
	}
}

// The OIDs that PostgreSQL gives its method for tables and its default tablespace. Dumps name them.
const (
	heapMethod        = 2
	defaultTablespace = 1663
)

func pgAm(o *output) {
	o.add(fields{"oid": heapMethod, "amname": "heap", "amtype": "t"})
	for _, m := range catalog.AccessMethods {
		o.add(fields{"oid": m.OID(), "amname": m.Name(), "amtype": "i"})
	}
}

func pgTablespace(o *output) {
	o.add(fields{"oid": defaultTablespace, "spcname": "pg_default", "spcowner": catalog.SuperuserOID})
}

func pgLanguage(o *output) {
	o.add(fields{"oid": internalLanguage, "lanname": "internal", "lanowner": catalog.SuperuserOID})
}

func pgSettings(o *output) {
	if o.Settings == nil {
		return
	}
	for _, s := range o.Settings() {
		o.add(fields{
			"name": s.Name, "setting": s.Value, "unit": when(s.Unit != "", s.Unit), "short_desc": s.Description,
			"vartype": s.Type, "source": pick(s.Value == s.Default, "default", "session"), "boot_val": s.Default, "reset_val": s.Default,
			"context": "user", "pending_restart": false,
		})
	}
}
