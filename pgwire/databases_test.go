package pgwire_test

import "testing"

func TestDatabaseInUseIsNotDropped(t *testing.T) {
	t.Parallel()
	c := start(t, 3)
	admin := connect(t, c.URL(regions[0]))
	admin.run("CREATE ROLE keeper LOGIN CREATEDB; CREATE ROLE guest LOGIN")
	c.Settle()
	keeper, renamer := connect(t, c.URL(regions[0])+" user=keeper"), connect(t, c.URL(regions[1]))
	keeper.run("CREATE DATABASE shop")
	c.Settle()
	near, far := connect(t, c.URL(regions[0])+" dbname=shop user=keeper"), connect(t, c.URL(regions[2])+" dbname=shop user=guest")

	renamed := renamer.later("ALTER DATABASE shop RENAME TO store")
	keeper.want("DROP DATABASE shop", "55006")
	equal(t, "the detail", keeper.failure.Detail, "There are 2 other sessions using the database.")
	equal(t, "a rename", <-renamed, "55006")
	connect(t, c.URL(regions[0])+" user=guest").want("DROP DATABASE shop WITH (FORCE)", "42501")
	keeper.want("DROP DATABASE shop WITH (FORCE)", "42501")
	near.want("SELECT 1", "1")
	far.want("SELECT 1", "1")

	admin.want("DROP DATABASE shop WITH (FORCE)", "DROP DATABASE")
	equal(t, "the session on this node", near.farewell(), "fatal 57P01")
	equal(t, "the session on another", far.farewell(), "fatal 57P01")
}

func TestDropWaitsForSessionsThatAreEnding(t *testing.T) {
	c := start(t, 1)
	admin := connect(t, c.URL(""))
	admin.run("CREATE DATABASE shop")
	user := connect(t, c.URL("")+" dbname=shop")
	dropped := admin.later("DROP DATABASE shop")
	user.awaitActive(1)
	user.close()
	equal(t, "the drop", <-dropped, "DROP DATABASE")
}
