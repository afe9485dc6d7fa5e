package naming

import (
	"mdcc/catalog"
	"mdcc/sql/sqlerr"
)

// RequireCreate returns an error unless the scope's role may put a new name under a parent. That takes the CREATE
// privilege on a schema or a database. A parent of 0 stands for the cluster, where a database's name takes CREATEDB.
func RequireCreate(scope *catalog.Scope, parent catalog.OID) error {
	if parent != 0 {
		return scope.Require(catalog.ByOID[catalog.Descriptor](scope.Catalog, parent), catalog.Create)
	}
	if !scope.Role.Superuser && !scope.Role.CreateDB {
		return sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied to create database")
	}
	return nil
}
