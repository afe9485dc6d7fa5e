package parse

import (
	"errors"
	"strings"
	"unicode"

	pg "github.com/pganalyze/pg_query_go/v6"

	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// nowhere is the grammar's location for a node that has none.
const nowhere = -1

// A reporter places errors in a text, and keeps the first that a converter meets. The converters carry on with whatever
// they have, so their methods return no errors, and their results mean nothing once err is set.
type reporter struct {
	source *source
	origin int // how many bytes at the start of the text the user did not write
	err    *sqlerr.Error
}

func (r *reporter) pos(location int32) ast.Pos { return ast.Pos(max(0, int(location)+1-r.origin)) }

func (r *reporter) fail(location int32, code sqlerr.Code, format string, args ...any) {
	if r.err == nil {
		r.err = sqlerr.New(code, format, args...).At(r.pos(location).Position())
	}
}

// refuse reports a construct that our tree cannot carry.
func (r *reporter) refuse(location int32, format string, args ...any) {
	if r.err == nil {
		r.err = sqlerr.Unsupported(format, args...).At(r.pos(location).Position())
	}
}

func (r *reporter) refuseIf(present bool, location int32, construct string) {
	if present {
		r.refuse(location, "%s", construct)
	}
}

// refuseNode refuses a kind of node that the converter does not know, by the best name it has.
func (r *reporter) refuseNode(n *pg.Node) {
	m := n.ProtoReflect()
	node := m.Get(m.WhichOneof(m.Descriptor().Oneofs().Get(0))).Message()
	location := int32(nowhere)
	if f := node.Descriptor().Fields().ByName("location"); f != nil {
		location = int32(node.Get(f).Int())
	}
	name := string(node.Descriptor().Name())
	if known, ok := constructNames[name]; ok {
		name = known
	} else if i := r.source.tokenAt(location); location >= 0 && i < len(r.source.tokens) {
		name = strings.ToUpper(r.source.spelling(i))
	} else {
		name = words(strings.TrimSuffix(name, "Stmt"))
	}
	r.refuse(location, "%s", name)
}

var constructNames = map[string]string{
	"RangeTableSample": "TABLESAMPLE",
	"GroupingSet":      "grouping by ROLLUP, CUBE or GROUPING SETS",
	"CurrentOfExpr":    "WHERE CURRENT OF",
	"TableLikeClause":  "CREATE TABLE ... LIKE",
	"JsonIsPredicate":  "IS JSON",
	"XmlExpr":          "XML",
}

// words spells a Go or C identifier as SQL keywords: SetStorage is SET STORAGE.
func words(identifier string) string {
	var b strings.Builder
	previous := ' '
	for _, r := range strings.ReplaceAll(identifier, "_", " ") {
		if unicode.IsUpper(r) && unicode.IsLower(previous) {
			b.WriteByte(' ')
		}
		b.WriteRune(unicode.ToUpper(r))
		previous = r
	}
	return b.String()
}

// grammarCodes restores the SQLSTATEs that the library drops, which leaves only an error's text to go by.
// The rest are syntax errors.
var grammarCodes = []struct {
	phrase string
	code   sqlerr.Code
}{
	{"memory exhausted", sqlerr.StatementTooComplex},
	{"invalid byte sequence", sqlerr.CharacterNotInRepertoire},
	{"precision for type float", sqlerr.InvalidParameterValue},
	{"frame start", sqlerr.WindowingError},
	{"frame end", sqlerr.WindowingError},
	{"role name", sqlerr.ReservedName},
	{"not implemented", sqlerr.FeatureNotSupported},
	{"not yet implemented", sqlerr.FeatureNotSupported},
	{"no longer supported", sqlerr.FeatureNotSupported},
	{"cannot be marked", sqlerr.FeatureNotSupported},
}

func (r *reporter) grammarError(err error) error {
	e, ok := errors.AsType[*grammarFault](err)
	if !ok {
		return sqlerr.From(err)
	}
	out := &sqlerr.Error{Code: sqlerr.SyntaxError, Message: strings.ToValidUTF8(e.Message, "?")}
	own, _, _ := strings.Cut(e.Message, `"`) // what follows a quote is the user's
	for _, g := range grammarCodes {
		if strings.Contains(own, g.phrase) {
			out.Code = g.code
			break
		}
	}
	if e.Cursorpos > 0 {
		at := r.source.byteOffset(e.Cursorpos - 1)
		out.Position = r.pos(at).Position()
		if t := r.source.tokenAt(at); own == "syntax error at or near " && r.source.overwritten(t) {
			out.Message = own + `"` + r.source.spelling(t) + `"`
		}
	}
	return out
}
