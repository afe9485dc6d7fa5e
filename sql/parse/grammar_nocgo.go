//go:build !cgo

package parse

import (
	"runtime"

	pg "github.com/pganalyze/pg_query_go/v6"
	wasm "github.com/wasilibs/go-pgquery"
	"github.com/wasilibs/go-pgquery/parser"
)

// Without cgo, the same C code runs as WebAssembly, which is compiled at the first call.

type grammarFault = parser.Error

// instances bounds the calls at once. The library makes an instance for each, and never frees one.
var instances = make(chan struct{}, runtime.GOMAXPROCS(0)+1)

func inInstance[T any](run func(string) (T, error), text string) (T, error) {
	instances <- struct{}{}
	defer func() { <-instances }()
	return run(text)
}

func runScanner(text string) ([]byte, error) { return inInstance(parser.ScanToProtobuf, text) }

func runGrammar(text string) (*pg.ParseResult, error) { return inInstance(wasm.Parse, text) }

func runPLpgSQLGrammar(text string) (string, error) {
	return inInstance(parser.ParsePlPgSqlToJSON, text)
}
