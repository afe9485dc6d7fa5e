package mysql

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"mdcc/internal/limits"
)

// A keyPart is a column of a key, or its first characters, or an expression.
type keyPart struct {
	column *column // nil for an expression
	sql    string
	prefix int
	// hashed is set where MySQL keeps values unique that are too long for a key here.
	hashed bool
	// keying is the zero one unless the part is text.
	keying     keying
	descending bool
}

// stored returns what an index keeps of a value.
func (p keyPart) stored(value string) string { return p.apply(value, keying{}) }

// compared returns what must differ between the values of a unique key.
func (p keyPart) compared(value string) string { return p.apply(value, p.keying) }

func (p keyPart) apply(value string, k keying) string {
	if p.prefix > 0 {
		value = fmt.Sprintf("substr(%s, 1, %d)", value, p.prefix)
	}
	value = k.sql(value)
	if p.hashed {
		value = "md5(" + value + ")"
	}
	return value
}

func (p keyPart) whole() bool { return p.column != nil && p.prefix == 0 && !p.hashed }

// automaticPrefix is what MariaDB takes of a long column in an index that names no length.
const automaticPrefix = 768

func (ct *constraintTranslator) keyParts(t *table, specs []*ast.IndexPartSpecification, unique bool) (parts []keyPart, _ error) {
	for _, spec := range specs {
		part := keyPart{descending: spec.Desc}
		if spec.Expr != nil {
			e := &expression{table: t, output: ct.output}
			v := e.value(spec.Expr)
			if e.err != nil {
				return nil, e.err
			}
			part.sql = "(" + v.sql + ")"
			if v.class == textual {
				part.keying = v.collation.keying()
			}
			parts = append(parts, part)
			continue
		}
		col, err := t.keyColumn(spec)
		if err != nil {
			return nil, err
		}
		part.column, part.sql = col, col.sql
		if col.kind == text {
			part.keying = col.collation.keying()
			part.keying.trim = part.keying.trim || col.fixed
		}
		// Half of a key is left for the primary key and for escapes.
		long := col.maxBytes() > limits.KeyBytes/2/len(specs)
		switch cuts := spec.Length > 0 && spec.Length < col.length; {
		case cuts && (unique || long):
			part.prefix = spec.Length
		case long && col.length > automaticPrefix && unique:
			part.hashed = true
		case long && col.length > automaticPrefix:
			part.prefix = automaticPrefix
		}
		parts = append(parts, part)
	}
	return parts, nil
}

func (t *table) keyColumn(spec *ast.IndexPartSpecification) (*column, error) {
	if spec.Column == nil {
		return nil, errors.New("an expression cannot be part of this key")
	}
	col, err := t.column(spec.Column.Name.O)
	if err == nil && (col.kind == omitted || col.kind == json) {
		err = fmt.Errorf("%s cannot be part of a key", col.name)
	}
	return col, err
}

func (t *table) keyColumns(specs []*ast.IndexPartSpecification) (columns []*column, _ error) {
	for _, spec := range specs {
		col, err := t.keyColumn(spec)
		if err != nil {
			return nil, err
		}
		columns = append(columns, col)
	}
	return columns, nil
}

func list(columns []*column) string {
	names := make([]string, len(columns))
	for i, col := range columns {
		names[i] = col.sql
	}
	return strings.Join(names, ", ")
}

func (ct *constraintTranslator) addPrimaryKey(t *table, con *ast.Constraint, line int) error {
	columns, err := t.keyColumns(con.Keys)
	if err != nil {
		return err
	}
	parts, err := ct.keyParts(t, con.Keys, true)
	if err != nil {
		return err
	}
	for _, col := range columns {
		col.notNull = true
	}
	t.addClause(line, "the primary key", "CONSTRAINT %s PRIMARY KEY (%s)", ct.tables.claim(t, t.schema, t.name+"_pkey"), list(columns))
	ct.keepUnique(t, "pkey", parts, slices.ContainsFunc(parts, func(p keyPart) bool { return p.prefix > 0 }), line)
	return nil
}

func (ct *constraintTranslator) addIndex(t *table, con *ast.Constraint, unique bool, line int) error {
	parts, err := ct.keyParts(t, con.Keys, unique)
	if err != nil {
		return err
	}
	name, what := con.Name, "INDEX"
	if unique {
		what = "UNIQUE INDEX"
	}
	var stored []string
	for _, p := range parts {
		sql := p.stored(p.sql)
		if p.whole() {
			name = cmp.Or(name, p.column.name)
		} else if p.column != nil {
			ct.report.note(line, "%s.%s in an index becomes %s, which serves only queries that spell it so", t.name, p.column.name, sql)
		}
		if p.descending {
			sql += " DESC"
		}
		stored = append(stored, sql)
	}
	name = cmp.Or(name, "idx")
	t.addStatement(line, "the key "+name, "CREATE %s %s ON %s (%s)", what, ct.tables.claim(t, t.schema, t.name+"_"+name), t.sql, strings.Join(stored, ", "))
	if unique {
		ct.keepUnique(t, name, parts, false, line)
	}
	return nil
}

// keepUnique records a unique key. If MySQL treats more values as duplicates than the key's index does here, as when it
// ignores case, it adds a second index that refuses those. The first index stays, since queries, foreign keys and ON CONFLICT
// use it.
func (ct *constraintTranslator) keepUnique(t *table, name string, parts []keyPart, needed bool, line int) {
	t.uniqueKeys = append(t.uniqueKeys, parts)
	var compared []string
	for _, p := range parts {
		compared = append(compared, p.compared(p.sql))
		needed = needed || p.compared(p.sql) != p.stored(p.sql)
		if col := p.column; col != nil && col.kind == text {
			if _, known := col.collation.letters(); !known {
				ct.report.note(line, "the unique key on %s.%s ignores case, but not the accents that %s may", t.name, col.name, col.collation)
			}
		}
	}
	if needed {
		index := ct.tables.claim(t, t.schema, t.name+"_"+name+"_collated")
		ct.report.note(line, "the index %s keeps the key %s of %s unique as MySQL compares it", index, name, t.name)
		t.addStatement(line, "the collation of the key "+name, "CREATE UNIQUE INDEX %s ON %s (%s)", index, t.sql, strings.Join(compared, ", "))
	}
}
