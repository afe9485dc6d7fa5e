package catalog

import "strings"

// The predefined roles that give something here, under PostgreSQL's OIDs.
const (
	MonitorOID       OID = 3373 // pg_monitor, a member of the three roles that follow it
	ReadAllStatsOID  OID = 3375 // sees what every session runs
	SignalBackendOID OID = 4200 // may cancel or end any session but a superuser's
	ReadAllDataOID   OID = 6181
	WriteAllDataOID  OID = 6182

	readAllSettingsOID OID = 3374
	statScanTablesOID  OID = 3377
)

// initialDescriptors returns those of a cluster that has had no schema change.
// The first change stores them, so that starting a cluster needs no commit.
func initialDescriptors() map[OID]Descriptor {
	return map[OID]Descriptor{
		SuperuserOID:     &Role{Object: Object{OID: SuperuserOID, Name: DefaultName}, Superuser: true, CreateDB: true, CreateRole: true},
		firstDatabaseOID: &Database{Object: Object{OID: firstDatabaseOID, Name: DefaultName, Owner: SuperuserOID}},
		firstSchemaOID:   PublicSchema(firstSchemaOID, firstDatabaseOID),
	}
}

// systemSchemas returns the schemas that all databases share. They are not stored.
func systemSchemas() []Descriptor {
	acl := &[]Grant{{SuperuserOID, Usage | Create}, {Public, Usage}}
	return []Descriptor{
		&Schema{Object{OID: SystemSchemaOID, Name: "pg_catalog", Owner: SuperuserOID, ACL: acl, Comment: "system catalog schema"}},
		&Schema{Object{OID: InformationSchemaOID, Name: "information_schema", Owner: SuperuserOID, ACL: acl}},
	}
}

// predefinedRoles returns those of PostgreSQL 15. They are not stored, so nothing about them can change.
// The ones without a constant give what everyone has here, such as every setting, or what nobody has, such as the server's files.
func predefinedRoles() []*Role {
	role := func(oid OID, name string, memberOf ...OID) *Role {
		return &Role{Object: Object{OID: oid, Name: name}, NoLogin: true, MemberOf: memberOf}
	}
	return []*Role{
		role(MonitorOID, "pg_monitor", readAllSettingsOID, ReadAllStatsOID, statScanTablesOID),
		role(readAllSettingsOID, "pg_read_all_settings"),
		role(ReadAllStatsOID, "pg_read_all_stats"),
		role(statScanTablesOID, "pg_stat_scan_tables"),
		role(SignalBackendOID, "pg_signal_backend"),
		role(4544, "pg_checkpoint"),
		role(4569, "pg_read_server_files"),
		role(4570, "pg_write_server_files"),
		role(4571, "pg_execute_server_program"),
		role(DatabaseOwnerOID, "pg_database_owner"),
		role(ReadAllDataOID, "pg_read_all_data"),
		role(WriteAllDataOID, "pg_write_all_data"),
	}
}

// Predefined reports whether r is one of the roles that every cluster has. No other name may start as theirs do.
func (r *Role) Predefined() bool { return strings.HasPrefix(r.Name, "pg_") }

// These are what the predefined roles may do with any object of a kind.
var (
	allSchemas      = []Grant{{ReadAllDataOID, Usage}, {WriteAllDataOID, Usage}}
	allRelations    = []Grant{{ReadAllDataOID, Select}, {WriteAllDataOID, Insert | Update | Delete}}
	systemRelations = []Grant{{ReadAllDataOID, Select}}
)
