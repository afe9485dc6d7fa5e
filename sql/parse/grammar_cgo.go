//go:build cgo

package parse

import (
	pg "github.com/pganalyze/pg_query_go/v6"
	"github.com/pganalyze/pg_query_go/v6/parser"
)

type grammarFault = parser.Error

func runScanner(text string) ([]byte, error) { return parser.ScanToProtobuf(text) }

func runGrammar(text string) (*pg.ParseResult, error) { return pg.Parse(text) }

func runPLpgSQLGrammar(text string) (string, error) { return parser.ParsePlPgSqlToJSON(text) }
