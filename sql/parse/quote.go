package parse

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"
)

// QuoteIdent returns an identifier as it must be written: quoted unless it reads back as itself
// wherever a name can stand.
func QuoteIdent(name string) string {
	if name != "" && strings.Trim(name, "abcdefghijklmnopqrstuvwxyz_0123456789") == "" && name[0] > '9' {
		if s := (source{text: name}); s.scan() == nil && s.tokens[0].keyword <= pg.KeywordKind_UNRESERVED_KEYWORD {
			return name
		}
	}
	return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
}
