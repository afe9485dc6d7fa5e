// Package copydata reads and writes the text, CSV and binary formats of COPY.
//
// It deals in fields of bytes, where nil is NULL, and knows nothing of types. Text fields are
// UTF-8 on this side, whatever the file's encoding.
package copydata

import (
	"cmp"
	"slices"
	"strings"

	"mdcc/sql/ast"
	"mdcc/sql/charset"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// A Format is the checked options of one COPY.
type Format struct {
	Binary bool

	csv                      bool
	delimiter, quote, escape byte
	null                     string
	header, matchHeader      bool
	encoding                 *charset.Charset

	given map[string]ast.CopyOption

	// Set by Bind, for each column.
	columns                             []string
	forceQuote, forceNull, forceNotNull []bool
}

// NewFormat checks the options of a COPY FROM, or else of a COPY TO.
func NewFormat(options []ast.CopyOption, from bool, client *charset.Charset) (*Format, error) {
	f := &Format{encoding: client, given: map[string]ast.CopyOption{}}
	for _, o := range options {
		if _, again := f.given[o.Name]; again {
			return nil, sqlerr.New(sqlerr.SyntaxError, "conflicting or redundant options").At(o.Position())
		}
		f.given[o.Name] = o
		if err := f.take(o); err != nil {
			return nil, sqlerr.At(err, o.Position())
		}
	}
	if err := f.checkCombination(from); err != nil {
		return nil, err
	}
	return f, f.setCharacters()
}

func (f *Format) take(o ast.CopyOption) (err error) {
	switch o.Name {
	case "format", "encoding", "delimiter", "null", "quote", "escape":
		if !o.HasValue {
			return sqlerr.New(sqlerr.SyntaxError, "%s requires a parameter", o.Name)
		}
	}
	switch o.Name {
	case "format":
		f.csv, f.Binary = o.Value == "csv", o.Value == "binary"
		if !f.csv && !f.Binary && o.Value != "text" {
			return sqlerr.New(sqlerr.InvalidParameterValue, `COPY format "%s" not recognized`, o.Value)
		}
	case "encoding":
		var ok bool
		f.encoding, ok = charset.Lookup(o.Value)
		if !ok {
			return sqlerr.New(sqlerr.InvalidParameterValue, `argument to option "encoding" must be a valid encoding name`)
		}
	case "header":
		f.matchHeader, f.header = strings.EqualFold(o.Value, "match"), true
		if !f.matchHeader {
			f.header, err = boolean(o)
		}
	case "freeze": // only spares PostgreSQL some later work
		_, err = boolean(o)
	case "force_quote", "force_null", "force_not_null":
		if o.Columns == nil && o.Value != "*" {
			return sqlerr.New(sqlerr.InvalidParameterValue, `argument to option "%s" must be a list of column names`, o.Name)
		}
	case "delimiter", "null", "quote", "escape":
	default:
		return sqlerr.New(sqlerr.SyntaxError, `option "%s" not recognized`, o.Name)
	}
	return err
}

func boolean(o ast.CopyOption) (bool, error) {
	if !o.HasValue {
		return true, nil
	}
	v, err := types.Bool.Parse(nil, o.Value)
	if err != nil {
		return false, sqlerr.New(sqlerr.SyntaxError, "%s requires a Boolean value", o.Name)
	}
	return v.Bool(), nil
}

func (f *Format) has(option string) bool {
	_, ok := f.given[option]
	return ok
}

func (f *Format) checkCombination(from bool) error {
	for _, name := range []string{"delimiter", "null"} {
		if f.Binary && f.has(name) {
			return sqlerr.New(sqlerr.SyntaxError, "cannot specify %s in BINARY mode", strings.ToUpper(name))
		}
	}
	for _, name := range []string{"quote", "escape", "force_quote", "force_null", "force_not_null"} {
		if !f.csv && f.has(name) {
			return sqlerr.New(sqlerr.FeatureNotSupported, "COPY %s available only in CSV mode", name)
		}
	}
	switch {
	case f.Binary && f.header:
		return sqlerr.New(sqlerr.FeatureNotSupported, "cannot specify HEADER in BINARY mode")
	case from && f.has("force_quote"):
		return sqlerr.New(sqlerr.FeatureNotSupported, "COPY force_quote only available using COPY TO")
	case !from && (f.has("force_null") || f.has("force_not_null") || f.matchHeader):
		return sqlerr.New(sqlerr.FeatureNotSupported, "COPY force_null, force_not_null and HEADER MATCH only available using COPY FROM")
	}
	return nil
}

func (f *Format) setCharacters() error {
	f.delimiter, f.null, f.quote = '\t', `\N`, '"'
	if f.csv {
		f.delimiter, f.null = ',', ""
	}
	if err := cmp.Or(f.setCharacter("delimiter", &f.delimiter), f.setCharacter("quote", &f.quote)); err != nil {
		return err
	}
	f.escape = f.quote
	if err := f.setCharacter("escape", &f.escape); err != nil {
		return err
	}
	if f.has("null") {
		f.null = f.given["null"].Value
	}
	switch {
	case strings.ContainsAny(f.null+string(f.delimiter), "\r\n"):
		return sqlerr.New(sqlerr.InvalidParameterValue, "COPY delimiter and null representation cannot use newline or carriage return")
	case !f.csv && strings.IndexByte(`\.abcdefghijklmnopqrstuvwxyz0123456789`, f.delimiter) >= 0:
		return sqlerr.New(sqlerr.InvalidParameterValue, `COPY delimiter cannot be "%c"`, f.delimiter)
	case f.csv && f.delimiter == f.quote:
		return sqlerr.New(sqlerr.InvalidParameterValue, "COPY delimiter and quote must be different")
	case strings.IndexByte(f.null, f.delimiter) >= 0, f.csv && strings.IndexByte(f.null, f.quote) >= 0:
		return sqlerr.New(sqlerr.FeatureNotSupported, "COPY delimiter and quote must not appear in the NULL specification")
	}
	return nil
}

func (f *Format) setCharacter(option string, c *byte) error {
	if o, ok := f.given[option]; ok {
		if len(o.Value) != 1 {
			return sqlerr.New(sqlerr.FeatureNotSupported, "COPY %s must be a single one-byte character", option)
		}
		*c = o.Value[0]
	}
	return nil
}

// Bind names the columns that are copied. It must come before any reading or writing.
func (f *Format) Bind(columns []string) error {
	f.columns = columns
	var errs [3]error
	f.forceQuote, errs[0] = f.chosen("force_quote")
	f.forceNull, errs[1] = f.chosen("force_null")
	f.forceNotNull, errs[2] = f.chosen("force_not_null")
	return cmp.Or(errs[:]...)
}

// chosen says of each column whether an option names it.
func (f *Format) chosen(option string) ([]bool, error) {
	o := f.given[option]
	flags := slices.Repeat([]bool{o.Value == "*"}, len(f.columns))
	for _, name := range o.Columns {
		i := slices.Index(f.columns, name)
		if i < 0 {
			return nil, sqlerr.New(sqlerr.InvalidColumnReference, `%s column "%s" not referenced by COPY`, strings.ToUpper(option), name)
		}
		flags[i] = true
	}
	return flags, nil
}

func errFormat(format string, args ...any) *sqlerr.Error {
	return sqlerr.New(sqlerr.BadCopyFileFormat, format, args...)
}
