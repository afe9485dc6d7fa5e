package spell

import (
	"regexp"
	"strconv"
	"strings"

	"mdcc/catalog"
	"mdcc/sql/types"
)

// PostgreSQL's steps of indentation.
const (
	clauseIndent = 8
	valueIndent  = 4
	// Past deepIndent the steps shrink, and then the margin starts again.
	deepIndent = 40
)

// mark cannot be in any name or constant. It stands before each line break that the printer adds, and around
// each OID that a part of the first format refers to.
const mark = "\x00"

var lineBreak = regexp.MustCompile(" *" + mark + "\n")

// finish drops the spaces that end a line.
func finish(text string) string { return lineBreak.ReplaceAllLiteralString(text, "\n") }

func (p printer) indented(by int) printer {
	p.indent += by
	return p
}

// line starts a line, with some spaces more than the present indentation.
func (p printer) line(more int) string {
	spaces := max(p.indent, 0)
	if spaces >= deepIndent {
		spaces = (deepIndent + (spaces-deepIndent)/(clauseIndent/2)) % deepIndent
	}
	return mark + "\n" + strings.Repeat(" ", spaces+more)
}

func (p printer) typeName(t *types.Type) string {
	switch oid := strconv.FormatUint(uint64(t.OID), 10); {
	case !p.firstFormat || types.ByOID(t.OID) != nil:
		return Type(p.scope, t)
	case t.IsArray():
		return p.typeName(t.Elem) + "[]"
	case p.ctes == nil: // it is an expression, not a view
		return catalog.StoredTypeSchema + `."` + oid + `"`
	default:
		return mark + oid + mark
	}
}

// FirstFormatExpr returns an expression as the first format stores it.
func FirstFormatExpr(s *catalog.Scope, e *catalog.Expr) string {
	p := exprPrinter(s, e.Table, false)
	p.firstFormat = true
	return finish(p.stored(e).text)
}

// FirstFormatView returns the query of a view as the first format stores it.
func FirstFormatView(s *catalog.Scope, view *catalog.Table) (parts []catalog.Part) {
	p := viewPrinter(s, view, false)
	p.firstFormat = true
	for i, piece := range strings.Split(finish(p.view(view)), mark) {
		if i%2 == 0 {
			parts = append(parts, catalog.Part{Text: piece})
			continue
		}
		oid, _ := strconv.ParseUint(piece, 10, 32) // the printer wrote it
		parts[len(parts)-1].OID = catalog.OID(oid)
	}
	return parts
}
