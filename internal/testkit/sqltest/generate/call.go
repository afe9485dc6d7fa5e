package generate

import (
	"strings"
	"unicode"

	"mdcc/sql/builtin"
	"mdcc/sql/types"
)

// arguments has, for each type, ordinary values and those at its edges.
var arguments = map[string][]string{
	"bool":        strings.Fields("t f"),
	"int2":        strings.Fields("0 1 -1 2 7 32767 -32768"),
	"int4":        strings.Fields("0 1 1 -1 2 2 3 -3 12 31 2024 2147483647 -2147483648"),
	"int8":        strings.Fields("0 1 -1 3 20 4294967296 9223372036854775807 -9223372036854775808"),
	"oid":         strings.Fields("0 23 4294967295"),
	"float4":      strings.Fields("0 -0 1 -2.5 0.1 3e38 1e-38 NaN Infinity"),
	"float8":      strings.Fields("0 -0 1 2 -2.5 0.5 0.1 100 1e300 1e-300 NaN Infinity -Infinity"),
	"numeric":     strings.Fields("0 0.00 1 2 -2.5 0.5 10 99.995 0.000123 123456789012345678 1e25 -987654321.123456789012345 NaN Infinity -Infinity"),
	"text":        {"", "a", "b", "ab", "Abc abc", " a,b ", "1", "0", "a%", "_b", `\`, "(a)|b", "g", "it's", "day", "hour", "week", "year", "epoch", "second", "hex", "UTC", "Asia/Tokyo", "€"},
	"varchar":     {"", "a", "a ", "12"},
	"bpchar":      {"", "a", "a  ", "b"},
	"name":        {"a", "b", "UTF8"},
	"char":        {"a", "", "Z"},
	"bytea":       {"", `\x00`, `\x61ff`, "ab"},
	"uuid":        strings.Fields("00000000-0000-0000-0000-000000000000 a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"),
	"date":        {"2024-02-29", "2023-12-31", "1970-01-01", "0001-01-01 BC", "infinity", "-infinity"},
	"time":        strings.Fields("00:00 12:30:45.5 23:59:59.999999 24:00"),
	"interval":    {"0", "1 day", "-1 month", "1 year 2 months 3 days 04:05:06.7", "-25 hours", "1 month -1 day", "0.000001 s", "100 years"},
	"timestamp":   {"2024-02-29 12:00", "2024-03-10 02:30", "1999-12-31 23:59:59.5", "0044-03-15 BC", "infinity", "-infinity"},
	"timestamptz": {"2024-01-31 12:00Z", "2024-11-03 05:30Z", "1969-12-31 23:59:59.999Z", "infinity"},
	"json":        documents,
	"jsonb":       documents,
	"_int4":       strings.Fields("{} {1} {2,1,2} {1,NULL} {{1,2},{3,4}} [0:1]={3,1}"),
	"_text":       strings.Fields("{} {a} {a,b} {0} {a,0} {-1,a} {NULL} {{a,1},{b,2}}"),
}

var documents = []string{"null", "1.50", `"a"`, "true", "[]", "{}", `["a", 1, [2]]`, `{"b": null, "a": [1, {"b": 2}]}`, `{"a": {"b": "c"}}`, `[{"a": 1}]`}

// Call returns an expression that calls f on constants, or false if f takes a type that has none.
func (g *Generator) Call(f *builtin.Func) (string, bool) {
	var args []string
	for _, t := range f.Args[:len(f.Args)-g.between(0, len(f.Defaults))] {
		switch t {
		case types.Any:
			t = pick(g, types.Int4, types.Text, types.Numeric, types.Bool, types.Date, types.JSONB, types.Text.Array())
		case types.AnyElement, types.AnyNonArray, types.AnyCompatible:
			t = types.Int4
		case types.AnyArray, types.AnyCompatibleArray:
			t = types.Int4.Array()
		}
		if arguments[t.Name] == nil {
			return "", false
		}
		args = append(args, g.argument(t))
	}
	if f.Name == "to_char" {
		args[1] = quote(g.picture(f.Args[0]))
	}
	switch {
	case unicode.IsLetter(rune(f.Name[0])):
		return `"` + f.Name + `"(` + strings.Join(args, ", ") + ")", true
	case len(args) == 1:
		return f.Name + " " + args[0], true
	}
	return strings.Join(args, " "+f.Name+" "), true
}

// Cast returns a cast of a constant, or false if its type has none.
func (g *Generator) Cast(from, to *types.Type) (string, bool) {
	if arguments[from.Name] == nil || arguments[to.Name] == nil {
		return "", false
	}
	return g.argument(from) + `::"` + to.Name + `"`, true
}

func (g *Generator) argument(t *types.Type) string {
	if g.oneIn(20) {
		return `NULL::"` + t.Name + `"`
	}
	return quote(pick(g, arguments[t.Name]...)) + `::"` + t.Name + `"`
}

func (g *Generator) picture(of *types.Type) string {
	if of.Category == types.CategoryNumeric {
		return pick(g, "", "FM") + pick(g, "", "", "S", "$") + pick(g, "9", "990", "0000", "9,999", "999G999G990") + pick(g, "", ".9", ".00", "D099")
	}
	keywords := "YYYY YY MM DD HH24 HH MI SS MS US AM"
	if of != types.Interval {
		keywords += " Month FMMonth mon DY Day DDD D ID IW IYYY WW W Q J CC BC TZ OF FMDDth"
	}
	return repeat(4, func() string { return pick(g, strings.Fields(keywords)...) })
}
