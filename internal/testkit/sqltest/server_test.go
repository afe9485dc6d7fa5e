package sqltest_test

import (
	"regexp"
	"testing"

	"mdcc/internal/testkit/sqltest"
	"mdcc/pgwire"
	"mdcc/pgwire/pgwiretest"
)

var (
	namesRegion    = regexp.MustCompile(`region ?= ?'?[a-z]`)
	namesFarRegion = regexp.MustCompile(`singapore|tokyo`)
	changesTable   = regexp.MustCompile(`ALTER TABLE|INDEX`)
)

// runScript runs a script on the smallest cluster that has the regions it names.
func runScript(t *testing.T, path string, text []byte, o pgwire.Options) {
	regions := 1
	if namesRegion.Match(text) {
		regions = 3
		if namesFarRegion.Match(text) {
			regions = 5
		}
	}
	c := pgwiretest.Start(t, regions, o)
	sqltest.Run(t, path, sqltest.Target{URL: c.URL, Settle: c.Settle})
}

func TestScripts(t *testing.T) {
	eachScript(t, func(t *testing.T, path string, text []byte) { runScript(t, path, text, pgwire.Options{}) })
}

// TestBuiltOnline runs the scripts that change tables again, as if each table were too large to change in one transaction.
func TestBuiltOnline(t *testing.T) {
	eachScript(t, func(t *testing.T, path string, text []byte) {
		if !changesTable.Match(text) {
			t.Skip("the script changes no table")
		}
		runScript(t, path, text, pgwire.Options{BuildStepRows: 2})
	})
}
