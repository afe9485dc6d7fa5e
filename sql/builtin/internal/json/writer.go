package json

import (
	"cmp"
	"strconv"

	"mdcc/internal/limits"
	"mdcc/sql/builtin"
	"mdcc/sql/builtin/internal/def"
	"mdcc/sql/types"
	"mdcc/sql/types/jsondoc"
)

// writer turns SQL values into JSON text, spaced as PostgreSQL's json is. It keeps its first
// error, and then writes no more values.
type writer struct {
	env *builtin.Env
	out []byte
	err error
}

func (w *writer) text(s string) { w.out = append(w.out, s...) }

// string writes s in quotes. Its escapes can make it six times as long.
func (w *writer) string(s string) {
	if len(s) >= limits.LargeValueBytes && w.err == nil {
		w.err = types.CheckLength(len(w.out) + jsondoc.StringLength(s))
	}
	if w.err == nil {
		w.out = jsondoc.AppendString(w.out, s)
	}
}

func (w *writer) result(f flavour) (types.Value, error) {
	if w.err != nil {
		return types.Null, w.err
	}
	return f.Result(f.finish(w.env, string(w.out)))
}

// value writes v. The separator goes between the outermost members of an array or a record.
func (w *writer) value(t *types.Type, v types.Value, separator string) {
	if w.err == nil {
		w.err = cmp.Or(types.CheckLength(len(w.out)), w.env.Err())
	}
	t = t.Underlying()
	switch {
	case w.err != nil:
	case v.IsNull():
		w.text("null")
	case v.Kind() == types.KindArray:
		w.array(t.Elem, v.Array().Dims, v.Array().Elems, separator)
	case v.Kind() == types.KindRecord:
		w.record(v.Record(), separator)
	case t.Is(types.JSON), t.Is(types.JSONB):
		w.text(v.Str())
	case t.Is(types.Bool):
		w.text(strconv.FormatBool(v.Bool()))
	default:
		text := w.scalar(t, v)
		if t.Category == types.CategoryNumeric && !t.Is(types.Oid) && !t.IsReg() && jsondoc.IsNumber(text) {
			w.text(text)
		} else {
			w.string(text)
		}
	}
}

func (w *writer) scalar(t *types.Type, v types.Value) string {
	switch {
	case t.Is(types.Bool):
		return strconv.FormatBool(v.Bool())
	case t.Is(types.Timestamp):
		return string(v.Timestamp().AppendJSON(nil, nil))
	case t.Is(types.Timestamptz):
		return string(v.Timestamp().AppendJSON(nil, &w.env.Zone))
	}
	return t.Format(&w.env.Settings, v)
}

func (w *writer) array(elem *types.Type, dims []types.Dimension, elems []types.Value, separator string) {
	w.text("[")
	for i := 0; i < len(elems); i += len(elems) / dims[0].Length {
		if i > 0 {
			w.text(separator)
		}
		if len(dims) == 1 {
			w.value(elem, elems[i], ",")
		} else {
			w.array(elem, dims[1:], elems[i:][:len(elems)/dims[0].Length], ",")
		}
	}
	w.text("]")
}

func (w *writer) record(row *types.Row, separator string) {
	w.text("{")
	for i, field := range row.Fields {
		if i > 0 {
			w.text(separator)
		}
		w.out = append(jsondoc.AppendString(w.out, field.Name), ':')
		w.value(field.Type, row.Values[i], ",")
	}
	w.text("}")
}

// member writes a key and its value.
func (w *writer) member(t []*types.Type, v []types.Value) {
	switch key := t[0].Underlying(); {
	case w.err != nil:
	case v[0].IsNull():
		w.err = def.Invalid("object key must not be null")
	case key.Elem != nil, key.Is(types.Record), key.Is(types.JSON), key.Is(types.JSONB):
		w.err = def.Invalid("key value must be scalar, not array, composite, or json")
	default:
		w.string(w.scalar(key, v[0]))
		w.text(" : ")
		w.value(t[1], v[1], ",")
	}
}
