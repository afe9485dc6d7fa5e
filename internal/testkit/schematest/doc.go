// Package schematest holds the tests of the schema that scripts cannot express: regions that race, with rows and with
// schema changes, builds that are interrupted, and what psql and pg_dump make of the catalog.
package schematest
