// Package mysql turns a MySQL or MariaDB script into SQL for this database.
//
// It streams: each statement is written before the next is read, and only the schema is kept.
// A table is parsed one definition at a time, so that what the parser does not know costs that
// definition alone, and is reported at its own line. Foreign keys and the next values of
// AUTO_INCREMENT columns are written last, since a dump's rows come in no helpful order.
//
// Two rules keep it from being wrong in silence. It translates only what it knows to mean the same, and reports
// all else as lost. And it writes only what a trial database has taken, and reports what that refuses as lost too.
//
// Each part uses only those that come after it here:
//
//   - The converter reads the statements and hands each to a translator.
//   - The schemaTranslator takes databases and tables, and the insertTranslator takes rows.
//   - The columnTranslator, the constraintTranslator and the valueTranslator take the pieces of those.
//   - The writer batches rows and keeps them in order with the other statements.
//   - The session has MySQL's settings, the registry has the tables and names, and the reporter delivers findings.
//   - The output runs each statement on the trial database, and then writes it.
package mysql

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"maps"
	"slices"

	"github.com/pingcap/tidb/pkg/parser"
	"github.com/pingcap/tidb/pkg/parser/ast"

	"mdcc/cmd/mdcc-import/internal/script"
	"mdcc/cmd/mdcc-import/internal/trial"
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

// A converter hands each statement to the part that translates it.
type converter struct {
	session     *session
	tables      *registry
	ddl         *schemaTranslator
	constraints *constraintTranslator
	inserts     *insertTranslator
	writer      *writer
	output      *output
	report      *reporter
}

func newConverter(in *script.Scanner, to io.Writer, o Options) *converter {
	s := &session{in: in, parser: parser.New(), encoding: o.Encoding, variables: maps.Clone(defaults)}
	tables := &registry{byName: map[[2]string]*table{}, names: map[string]bool{}}
	out := &output{trial: o.Trial, out: bufio.NewWriter(to)}
	report := &reporter{deliver: o.Report, output: out}
	w := &writer{output: out, tables: tables, report: report}
	values := &valueTranslator{session: s, output: out, report: report}
	constraints := &constraintTranslator{session: s, tables: tables, writer: w, output: out, report: report}
	columns := &columnTranslator{session: s, tables: tables, values: values, constraints: constraints, writer: w, output: out, report: report}
	inserts := &insertTranslator{session: s, tables: tables, values: values, writer: w, report: report}
	ddl := &schemaTranslator{
		session: s, tables: tables, columns: columns, constraints: constraints, writer: w, report: report,
		collations: map[string]collation{}, views: map[string]bool{},
	}
	return &converter{session: s, tables: tables, ddl: ddl, constraints: constraints, inserts: inserts, writer: w, output: out, report: report}
}

// Convert reads a script and writes its translation. After an error the translation is incomplete.
func Convert(r io.Reader, w io.Writer, o Options) (Totals, error) {
	in, err := script.NewScanner(r)
	if err != nil {
		return Totals{}, err
	}
	c := newConverter(in, w, o)
	err = cmp.Or(c.session.applySettings(), c.writer.emit("SET client_encoding = 'UTF8'"), c.writer.emit("SET standard_conforming_strings = on"))
	for err == nil {
		var statement script.Tokens
		statement, err = in.Next()
		if err == nil {
			err = cmp.Or(c.report.attempt(statement, c.statement), c.output.failure)
		}
	}
	if !errors.Is(err, io.EOF) {
		return Totals{}, err
	} else if err := c.session.end(); err != nil {
		return Totals{}, err
	}
	totals := c.finish()
	return totals, cmp.Or(c.output.failure, c.output.out.Flush())
}

var (
	errUnsupported = errors.New("this kind of statement is not carried over")
	errSyntax      = errors.New("the syntax is not understood")
)

func (c *converter) statement(ts script.Tokens) error {
	if ts.At(0).Is("INSERT", "REPLACE") {
		if err := c.session.checkModes(); err != nil {
			return err
		}
		return c.inserts.insert(ts)
	}
	if err := c.session.decodeAll(ts); err != nil {
		return err
	}
	c.session.transaction.follow(ts)
	switch {
	case ts.Accept("SET"):
		return c.session.set(ts)
	case ts.Accept("USE"):
		return c.ddl.use(ts)
	case ts.Accept("CREATE"):
		return c.ddl.create(ts)
	case ts.Accept("ALTER", "TABLE"):
		return c.ddl.alterTable(ts)
	case ts.Accept("ALTER", "DATABASE"), ts.Accept("ALTER", "SCHEMA"):
		return c.ddl.alterDatabase(ts)
	case ts.Accept("DROP"):
		return c.ddl.drop(ts)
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
	_, err := parse[ast.StmtNode](c.session, "", ts, "")
	return err
}

func (c *converter) finish() (totals Totals) {
	c.writer.flush()
	for _, t := range c.tables.all {
		totals.Tables, totals.Rows = totals.Tables+1, totals.Rows+t.rows
		for _, col := range t.columns {
			if col.identity {
				c.writer.restartNumbers(t, col)
			}
		}
		for _, fk := range t.foreignKeys {
			if err := c.constraints.addForeignKey(t, fk); err != nil {
				c.report.lose(fk.line, "a foreign key of %s: %v", t.name, err)
			}
		}
	}
	return totals
}
