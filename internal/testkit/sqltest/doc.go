// Package sqltest runs the SQL scripts under testdata/sql on this database and on PostgreSQL 15,
// and demands the same answers of both.
//
//	go test ./internal/testkit/sqltest -run TestScripts/joins             # run one here
//	go test ./internal/testkit/sqltest -run TestPostgres/joins -rewrite   # record PostgreSQL's answers
//	go test ./internal/testkit/sqltest -run TestScripts/bounds -rewrite   # record ours
//
// A script starts on an empty database. It is a list of blocks, with # comments between them:
//
//	sql
//	CREATE TABLE t (a int PRIMARY KEY, b text);
//	INSERT INTO t VALUES (1, 'x'), (2, NULL);
//	SELECT * FROM t ORDER BY a;
//	SELECT 1 / 0;
//	----
//	CREATE TABLE
//	INSERT 0 2
//	[a:int4 b:text]
//	1 | x
//	2 | NULL
//	error 22012
//
// The commands are:
//
//	sql         Statements. Each ends with a line that ends in a semicolon, and is sent alone.
//	eval        An expression on each line. The answer repeats it, with its value and type.
//	copy        COPY FROM STDIN on the first line and the data below it, or COPY TO STDOUT.
//	close       Closes the session's connection.
//	additions   What follows uses this database's additions, and is not run on PostgreSQL.
//
// Their options are:
//
//	session=a      The connection, which opens at its first use. Sessions interleave block by block.
//	region=tokyo   Where a session opens. Every region catches up before each block.
//	database=d     The database on which a session opens.
//	only           The block is not run on PostgreSQL, as for what this database refuses.
//	rowsort        Sorts the rows.
//	args=(1, NULL) Uses the extended protocol with these parameters, and shows their types.
//	extended       The same, without parameters.
//	binary         Uses the extended protocol and shows binary results in hexadecimal.
//	typmods        Shows types with their modifiers.
//	message        Shows an error's message, detail, hint, position and constraint.
//	context        With message, also shows its context, and its position in an inner statement.
//	notices        Shows notices.
package sqltest
