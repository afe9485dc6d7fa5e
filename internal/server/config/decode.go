package config

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"github.com/pelletier/go-toml/v2"
)

func decode(text []byte, c *Cluster) error {
	err := toml.NewDecoder(bytes.NewReader(text)).DisallowUnknownFields().Decode(c)
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		first := unknown.Errors[0]
		line, _ := first.Position()
		return fmt.Errorf("line %d: %s", line, describeUnknown(first.Key()))
	}
	if bad, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, column := bad.Position()
		return fmt.Errorf("line %d, column %d: %s", line, column, describeBad(bad))
	}
	return err
}

// describeBad words a decoding error without the names of Go's types. The library has no type for a value of the wrong kind,
// so only the text of its error shows that.
func describeBad(bad *toml.DecodeError) string {
	message, path := strings.TrimPrefix(bad.Error(), "toml: "), bad.Key()
	if t, depth := typeAt(path); depth > 0 && depth == len(path) && strings.HasPrefix(message, "cannot ") {
		if t.Kind() == reflect.Pointer {
			t = t.Elem()
		}
		switch key := path[depth-1]; t.Kind() {
		case reflect.String:
			return key + " must be text in quotes"
		case reflect.Int:
			return key + " must be a whole number, without quotes"
		case reflect.Bool:
			return key + " must be true or false, without quotes"
		case reflect.Slice:
			return fmt.Sprintf("each %s must be a table headed [[%[1]s]]", key)
		default:
			return fmt.Sprintf("%s must be a table headed [%[1]s]", key)
		}
	}
	return message
}

func describeUnknown(path []string) string {
	t, depth := typeAt(path)
	depth = min(depth, len(path)-1)
	key, valid := path[depth], keysOf(t)
	if len(valid) == 0 {
		return fmt.Sprintf("unknown key %q", key)
	}
	nearest := slices.MinFunc(valid, func(a, b string) int {
		return levenshtein.ComputeDistance(key, a) - levenshtein.ComputeDistance(key, b)
	})
	return fmt.Sprintf("unknown key %q; did you mean %q?", key, nearest)
}

// typeAt follows a dotted key as far as it is valid, and returns the type there and how many parts it followed.
func typeAt(path []string) (reflect.Type, int) {
	t := reflect.TypeFor[Cluster]()
	for depth, key := range path {
		i := slices.Index(keysOf(t), strings.ToLower(key))
		if i < 0 {
			return t, depth
		}
		t = tableOf(t).Field(i).Type
	}
	return t, len(path)
}

func tableOf(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Slice || t.Kind() == reflect.Pointer {
		return t.Elem()
	}
	return t
}

// keysOf returns a table's keys, in the order of its fields.
func keysOf(t reflect.Type) (keys []string) {
	t = tableOf(t)
	if t.Kind() == reflect.Struct {
		for field := range t.Fields() {
			key, _, _ := strings.Cut(field.Tag.Get("toml"), ",")
			keys = append(keys, key)
		}
	}
	return keys
}
