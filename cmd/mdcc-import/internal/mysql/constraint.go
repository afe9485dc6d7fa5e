package mysql

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"mdcc/cmd/mdcc-import/internal/script"
	"mdcc/cmd/mdcc-import/internal/trial"
	"mdcc/sql/sqlerr"
)

// A constraintTranslator translates keys, indexes, checks and foreign keys.
type constraintTranslator struct {
	session *session
	tables  *registry
	writer  *writer
	output  *output
	report  *reporter
}

var errIndexKind = errors.New("full-text and spatial indexes are not carried over")

func (ct *constraintTranslator) addConstraint(t *table, ts script.Tokens) error {
	if ts.At(0).Is("FULLTEXT", "SPATIAL") {
		return errIndexKind
	}
	def, err := ct.session.parseDefinition(ts)
	if err != nil || len(def.Constraints) != 1 {
		return errSyntax
	}
	return ct.constrain(t, def.Constraints[0], ts[0].Line)
}

func (ct *constraintTranslator) createIndex(ts script.Tokens) error {
	if ts.At(0).Is("FULLTEXT", "SPATIAL") {
		return errIndexKind
	}
	def, err := parse[*ast.CreateIndexStmt](ct.session, "CREATE ", ts, "")
	if err != nil {
		return err
	}
	t, err := ct.tables.lookup(ct.session.key(def.Table.Schema.O, def.Table.Name.O))
	if err != nil {
		return err
	}
	defer ct.writer.writePending(t)
	return ct.addIndex(t, &ast.Constraint{Name: def.IndexName, Keys: def.IndexPartSpecifications}, def.KeyType == ast.IndexKeyTypeUnique, ts[0].Line)
}

func (ct *constraintTranslator) constrain(t *table, con *ast.Constraint, line int) error {
	switch con.Tp {
	case ast.ConstraintPrimaryKey:
		return ct.addPrimaryKey(t, con, line)
	case ast.ConstraintKey, ast.ConstraintIndex:
		return ct.addIndex(t, con, false, line)
	case ast.ConstraintUniq, ast.ConstraintUniqKey, ast.ConstraintUniqIndex:
		return ct.addIndex(t, con, true, line)
	case ast.ConstraintForeignKey:
		// A parent with no database named is in its child's.
		t.foreignKeys = append(t.foreignKeys, foreignKey{con, ct.session.key(cmp.Or(con.Refer.Table.Schema.O, t.database), con.Refer.Table.Name.O), line})
	case ast.ConstraintCheck:
		if !con.Enforced {
			ct.report.note(line, "a CHECK of %s that is NOT ENFORCED is left out", t.name)
			return nil
		}
		e := &expression{table: t, output: ct.output}
		condition := e.condition(con.Expr)
		if e.err != nil {
			return e.err
		}
		t.addClause(line, "a CHECK", "%sCHECK (%s)", ct.constraintName(t, con.Name), condition)
	default:
		return errIndexKind
	}
	return nil
}

func (ct *constraintTranslator) constraintName(t *table, name string) string {
	if name == "" {
		return ""
	}
	return "CONSTRAINT " + ct.tables.claim(t, t.sql+" constraint ", name) + " "
}

type foreignKey struct {
	*ast.Constraint
	parent [2]string
	line   int
}

func (ct *constraintTranslator) addForeignKey(t *table, fk foreignKey) error {
	parent, err := ct.tables.lookup(fk.parent)
	if err != nil {
		return err
	}
	from, fromErr := t.keyColumns(fk.Keys)
	to, toErr := parent.keyColumns(fk.Refer.IndexPartSpecifications)
	isKey := func(key []keyPart) bool {
		return len(key) == len(to) && !slices.ContainsFunc(key, func(p keyPart) bool { return !slices.Contains(to, p.column) })
	}
	switch err := cmp.Or(fromErr, toErr); {
	case err != nil:
		return err
	case !slices.ContainsFunc(parent.uniqueKeys, isKey):
		return fmt.Errorf("it refers to columns of %s that are not a unique key", parent.name)
	case !slices.EqualFunc(from, to, func(a, b *column) bool { return a.kind == b.kind && a.kind != enum }):
		return errors.New("its columns and those that it refers to have become different types")
	}
	add := fmt.Sprintf("ALTER TABLE %s ADD %sFOREIGN KEY (%s) REFERENCES %s (%s)", t.sql, ct.constraintName(t, fk.Name), list(from), parent.sql, list(to))
	if on := fk.Refer.OnDelete; on != nil {
		add += action("DELETE", on.ReferOpt)
	}
	if on := fk.Refer.OnUpdate; on != nil {
		add += action("UPDATE", on.ReferOpt)
	}
	err = ct.writer.emit("%s", add)
	refusal, refused := errors.AsType[trial.Refusal](err)
	if !refused || refusal.Code != string(sqlerr.ForeignKeyViolation) {
		return err
	}
	if err := ct.writer.emit("%s NOT VALID", add); err != nil {
		return err
	}
	cause := "some rows have no parent"
	if slices.ContainsFunc(to, func(col *column) bool { return col.kind == text && !col.collation.exact() }) {
		cause += ", or differ from theirs in case, accents or trailing spaces"
	}
	return fmt.Errorf("it is added as NOT VALID, and so holds only for new rows, since %s. %s", cause, refusal.Detail)
}

// action returns the ON DELETE or ON UPDATE clause of a foreign key. It returns none for SET DEFAULT, which InnoDB treats as
// no action.
func action(event string, option ast.ReferOptionType) string {
	if option == ast.ReferOptionNoOption || option == ast.ReferOptionSetDefault {
		return ""
	}
	return " ON " + event + " " + option.String()
}
