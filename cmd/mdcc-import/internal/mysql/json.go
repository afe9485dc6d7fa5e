package mysql

import (
	jsonfile "encoding/json"
	"strings"
)

// repeatsKey reports whether some object of a document has a key twice. MariaDB reads the first value, and jsonb keeps the last.
func repeatsKey(document string) bool {
	type level struct {
		keys  map[string]bool // nil in an array
		isKey bool            // of the next token
	}
	decoder, open := jsonfile.NewDecoder(strings.NewReader(document)), []*level{{}}
	decoder.UseNumber()
	for {
		token, err := decoder.Token()
		top := open[len(open)-1]
		if key, isString := token.(string); isString && top.isKey {
			if top.keys[key] {
				return true
			}
			top.keys[key], top.isKey = true, false
			continue
		}
		top.isKey = top.keys != nil
		switch {
		case err != nil:
			return false // the end, or a fault that the trial database reports
		case token == jsonfile.Delim('{'):
			open = append(open, &level{keys: map[string]bool{}, isKey: true})
		case token == jsonfile.Delim('['):
			open = append(open, &level{})
		case token == jsonfile.Delim('}'), token == jsonfile.Delim(']'):
			open = open[:len(open)-1]
		}
	}
}
