// Package mysql turns a MySQL or MariaDB script into SQL for this database.
//
// It streams: each statement is written before the next is read, and only the schema is kept.
// A table is parsed one definition at a time, so that what the parser does not know costs that
// definition alone, and is reported at its own line. Foreign keys and the next values of
// AUTO_INCREMENT columns are written last, since a dump's rows come in no helpful order.
//
// Two rules keep it from being wrong in silence. It translates only what it knows to mean the same, and reports
// all else as lost. And it writes only what a trial database has taken, and reports what that refuses as lost too.
package mysql

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser"
	"github.com/pingcap/tidb/pkg/parser/ast"

	"mdcc/cmd/mdcc-import/internal/script"
	"mdcc/cmd/mdcc-import/internal/trial"
	"mdcc/internal/limits"
)

// Finding is something that did not come over as it was.
type Finding struct {
	Line int
	// Lost is set if data or a rule was left out. Otherwise it came over in another form.
	Lost    bool
	Message string
}

// Options say how to convert.
type Options struct {
	// Encoding is the script's, by MySQL's name, in place of what its SET NAMES says.
	Encoding string
	// Trial must be empty.
	Trial *trial.Database
	// Report gets each finding.
	Report func(Finding)
}

// Totals counts what the translation leaves in the database.
type Totals struct{ Tables, Rows int }

type converter struct {
	Options
	in     *script.Scanner
	output output
	parser *parser.Parser
	session

	tables     []*table
	byName     map[[2]string]*table // by database and name
	collations map[string]collation // each database's default
	names      map[string]bool      // the relations and types that have been given a name
	views      map[string]bool      // those that have been reported, since a dump defines each twice
	batch      batch
}

// Convert reads a script and writes its translation. After an error the translation is incomplete.
func Convert(r io.Reader, w io.Writer, o Options) (Totals, error) {
	in, err := script.NewScanner(r)
	if err != nil {
		return Totals{}, err
	}
	c := &converter{
		Options: o, in: in, output: output{trial: o.Trial, out: bufio.NewWriter(w)}, parser: parser.New(), session: session{variables: maps.Clone(defaults)},
		byName: map[[2]string]*table{}, collations: map[string]collation{}, names: map[string]bool{}, views: map[string]bool{},
	}
	err = cmp.Or(c.applySettings(), c.emit("SET client_encoding = 'UTF8'"), c.emit("SET standard_conforming_strings = on"))
	for err == nil {
		var statement script.Tokens
		if statement, err = in.Next(); err == nil {
			err = cmp.Or(c.attempt(statement, c.statement), c.output.failure)
		}
	}
	if !errors.Is(err, io.EOF) {
		return Totals{}, err
	} else if err := c.end(); err != nil {
		return Totals{}, err
	}
	totals := c.finish()
	return totals, cmp.Or(c.output.failure, c.output.out.Flush())
}

// attempt converts a statement or a part of one, and reports why if it must be left out. Only a
// script.Error is returned.
func (c *converter) attempt(ts script.Tokens, convert func(script.Tokens) error) error {
	err := convert(ts)
	if _, fatal := errors.AsType[*script.Error](err); err == nil || fatal {
		return err
	}
	c.lose(ts.At(0).Line, "%s: %v", excerpt(ts), err)
	return nil
}

func excerpt(ts script.Tokens) string {
	const most = 70
	text := []rune(strings.Join(strings.Fields(ts[:min(len(ts), most)].SQL()), " "))
	if len(text) > most {
		return string(text[:most]) + "..."
	}
	return string(text)
}

// report says nothing once the output has failed, since that failure is then the cause of every finding.
func (c *converter) report(f Finding) {
	if c.output.failure == nil {
		c.Report(f)
	}
}

func (c *converter) lose(line int, format string, args ...any) {
	c.report(Finding{line, true, fmt.Sprintf(format, args...)})
}

func (c *converter) note(line int, format string, args ...any) {
	c.report(Finding{line, false, fmt.Sprintf(format, args...)})
}

var (
	errUnsupported = errors.New("this kind of statement is not carried over")
	errSyntax      = errors.New("the syntax is not understood")
)

func (c *converter) statement(ts script.Tokens) error {
	if ts.At(0).Is("INSERT", "REPLACE") {
		if err := c.checkModes(); err != nil {
			return err
		}
		return c.insert(ts)
	}
	if err := c.decodeAll(ts); err != nil {
		return err
	}
	c.transaction.follow(ts)
	switch {
	case ts.Accept("SET"):
		return c.set(ts)
	case ts.Accept("USE"):
		return c.use(ts)
	case ts.Accept("CREATE"):
		return c.create(ts)
	case ts.Accept("ALTER", "TABLE"):
		return c.alterTable(ts)
	case ts.Accept("ALTER", "DATABASE"), ts.Accept("ALTER", "SCHEMA"):
		return c.alterDatabase(ts)
	case ts.Accept("DROP"):
		return c.drop(ts)
	case ts.At(0).Is("SOURCE"):
		return errors.New("another file is not read: put its text in place of this line")
	case ts.At(0).Is("LOCK", "UNLOCK", "BEGIN", "START", "COMMIT", "SAVEPOINT", "RELEASE", "FLUSH", "ANALYZE", "OPTIMIZE", "SELECT", "SHOW"):
		return c.passOver(ts)
	}
	return errUnsupported
}

// passOver accepts a statement that stores nothing. It must parse, or it might have swallowed the next for want of a semicolon.
func (c *converter) passOver(ts script.Tokens) error {
	if ts[0].Is("SELECT") && ts.Find("INTO", ":") < len(ts) {
		return errUnsupported // it sets a variable
	}
	ts = slices.DeleteFunc(slices.Clone(ts), func(t script.Token) bool { return t.Is("WORK", "LOW_PRIORITY") }) // which the parser lacks
	_, err := parse[ast.StmtNode](c, "", ts, "")
	return err
}

func (c *converter) create(ts script.Tokens) error {
	orReplace := ts.Accept("OR", "REPLACE")
	kind := ts.Find("TABLE", "DATABASE", "SCHEMA", "INDEX", "VIEW", "TRIGGER", "PROCEDURE", "FUNCTION", "EVENT", "SEQUENCE")
	switch {
	case ts.Accept("TABLE"):
		return c.createTable(ts, orReplace)
	case ts.Accept("DATABASE"), ts.Accept("SCHEMA"):
		return c.createDatabase(ts, orReplace)
	case ts.At(kind).Is("INDEX") && !orReplace:
		return c.createIndex(ts)
	case kind == len(ts), ts.At(kind).Is("TABLE", "INDEX", "DATABASE", "SCHEMA"):
		return errUnsupported
	}
	rest := ts.From(kind + 1)
	rest.Accept("IF", "NOT", "EXISTS")
	name := c.tableName(&rest)
	if ts[kind].Is("VIEW") {
		if c.views[name[0]+"."+name[1]] {
			return nil
		}
		c.views[name[0]+"."+name[1]] = true
	}
	c.lose(ts[kind].Line, "%s %s is not carried over", strings.ToLower(ts[kind].Text), name[1])
	return nil
}

// drop drops only what this file has created. Nothing that the database held before is touched.
func (c *converter) drop(ts script.Tokens) error {
	kind := ts.At(0)
	ts = ts.From(1)
	optional := ts.Accept("IF", "EXISTS")
	if ts.At(len(ts)-1).Is("CASCADE", "RESTRICT") && len(ts) > 1 {
		ts = ts[:len(ts)-1]
	}
	for _, name := range ts.Split() {
		key := c.tableName(&name)
		switch {
		case len(name) > 0 && kind.Is("INDEX"):
			return errUnsupported
		case len(name) > 0:
			return errSyntax
		case kind.Is("TABLE", "TABLES"):
			if err := c.dropTable(c.byName[key]); err != nil {
				return err
			}
		case kind.Is("DATABASE", "SCHEMA"):
			return c.dropDatabase(key[1])
		case !optional || !kind.Is("VIEW", "TRIGGER", "PROCEDURE", "FUNCTION", "EVENT", "SEQUENCE"):
			return errUnsupported
		}
	}
	return nil
}

// parse parses tokens set within other text, as a statement of type T.
func parse[T ast.StmtNode](c *converter, before string, ts script.Tokens, after string) (statement T, err error) {
	defer func() {
		if recover() != nil { // the parser's stand-alone driver panics on some literals
			c.parser, err = parser.New(), errSyntax
		}
	}()
	if len(ts) > limits.ImportExpressionTokens {
		return statement, errors.New("it is too long")
	}
	c.parser.SetSQLMode(c.grammar())
	node, err := c.parser.ParseOneStmt(before+ts.SQL()+after, "", "")
	statement, ok := node.(T)
	if err != nil || !ok {
		return statement, errSyntax
	}
	return statement, nil
}

func (c *converter) finish() (totals Totals) {
	c.flush()
	for _, t := range c.tables {
		totals.Tables, totals.Rows = totals.Tables+1, totals.Rows+t.rows
		for _, col := range t.columns {
			if col.identity {
				c.restartNumbers(t, col)
			}
		}
		for _, fk := range t.foreignKeys {
			if err := c.addForeignKey(t, fk); err != nil {
				c.lose(fk.line, "a foreign key of %s: %v", t.name, err)
			}
		}
	}
	return totals
}
