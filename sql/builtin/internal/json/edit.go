package json

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"mdcc/sql/builtin"
	"mdcc/sql/builtin/internal/def"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/sql/types/jsondoc"
)

// container is an array or an object, taken apart. A member of an array has no key.
type container struct {
	kind    jsondoc.Kind
	members []member
}

type member struct{ key, value doc }

// open takes d apart. A scalar gives an array of one.
func open(d doc) container {
	if d.IsScalar() {
		return container{jsondoc.KindArray, []member{{value: d}}}
	}
	return container{d.Kind(), slices.AppendSeq(make([]member, 0, d.Len()+1), members(d))}
}

func members(d doc) iter.Seq[member] {
	return func(yield func(member) bool) {
		for e := range d.Elements() {
			if !yield(member{value: e}) {
				return
			}
		}
		for key, value := range d.Members() {
			if !yield(member{key, value}) {
				return
			}
		}
	}
}

// takingApart adds a function that may list the members of its documents, and reserves memory for that.
func takingApart(s *def.Set, name string, args def.Args, result *types.Type, fn builtin.Fn) *builtin.Func {
	return s.Func(name, args, result, func(env *builtin.Env, v []types.Value) (types.Value, error) {
		const memberBytes = 32
		most := 0
		for _, arg := range v {
			if arg.Kind() == types.KindJSONB {
				most += strings.Count(arg.Str(), ",")
			}
		}
		if err := env.Reserve(memberBytes * most); err != nil {
			return types.Null, err
		}
		return fn(env, v)
	})
}

// text is valid JSON, but its keys may be out of order or repeated.
func (c container) text() doc {
	var out strings.Builder
	brackets := "[]"
	if c.kind == jsondoc.KindObject {
		brackets = "{}"
	}
	out.WriteByte(brackets[0])
	for i, m := range c.members {
		if i > 0 {
			out.WriteString(", ")
		}
		if m.key != "" {
			out.WriteString(string(m.key) + ": ")
		}
		out.WriteString(string(m.value))
	}
	out.WriteByte(brackets[1])
	return doc(out.String())
}

func defineEdits(s *def.Set) {
	operator := func(symbol string, right *types.Type, edit func(env *builtin.Env, d doc, v types.Value) (doc, error)) *builtin.Func {
		return takingApart(s, symbol, def.Args{types.JSONB, right}, types.JSONB, func(env *builtin.Env, v []types.Value) (types.Value, error) {
			return jsonb.Result(edit(env, jsonb.Get(v[0]), v[1]))
		})
	}
	operator("||", types.JSONB, func(env *builtin.Env, d doc, v types.Value) (doc, error) { return concat(env, d, jsonb.Get(v)) })
	s.Alias("||", "jsonb_concat")
	flat(operator("-", texts.SQL, func(_ *builtin.Env, d doc, keys types.Value) (doc, error) { return deleteKeys(d, texts.Get(keys)) }))
	operator("-", types.Text, func(_ *builtin.Env, d doc, key types.Value) (doc, error) { return deleteKeys(d, []types.Value{key}) })
	operator("-", types.Int4, func(_ *builtin.Env, d doc, i types.Value) (doc, error) {
		if d.Kind() != jsondoc.KindArray {
			return "", def.Invalid("cannot delete from %s using integer index", d.Kind())
		}
		return change{}.atIndex(open(d), int(i.Int())).text(), nil
	})
	flat(operator("#-", texts.SQL, func(env *builtin.Env, d doc, path types.Value) (doc, error) {
		return change{}.apply(env, d, texts.Get(path))
	}))
	def.Try1(s, "jsonb_pretty", jsonb, def.Text, pretty)

	args, names := def.Args{types.JSONB, texts.SQL, types.JSONB, types.Bool}, []string{"jsonb_in", "path", "replacement"}
	add := func(name, flag string, byDefault types.Value, describe func(value doc, flag bool) change) {
		f := takingApart(s, name, args, types.JSONB, func(env *builtin.Env, v []types.Value) (types.Value, error) {
			return jsonb.Result(describe(jsonb.Get(v[2]), v[3].Bool()).apply(env, jsonb.Get(v[0]), texts.Get(v[1])))
		})
		flat(f)
		f.ArgNames, f.Defaults = slices.Concat(names, []string{flag}), []types.Value{byDefault}
	}
	add("jsonb_set", "create_if_missing", types.True, func(value doc, create bool) change { return change{value: value, create: create} })
	add("jsonb_insert", "insert_after", types.False, func(value doc, after bool) change {
		return change{value: value, create: true, insert: true, after: after}
	})
}

// flat makes f refuse a second argument of several dimensions.
func flat(f *builtin.Func) {
	fn := f.Fn
	f.Fn = func(env *builtin.Env, v []types.Value) (types.Value, error) {
		if len(v[1].Array().Dims) > 1 {
			return types.Null, sqlerr.New(sqlerr.ArraySubscriptError, "wrong number of array subscripts")
		}
		return fn(env, v)
	}
}

func concat(env *builtin.Env, a, b doc) (doc, error) {
	parts := [2]container{open(a), open(b)}
	if parts[0].kind != parts[1].kind {
		for i, d := range [...]doc{a, b} {
			if d.Kind() == jsondoc.KindObject {
				parts[i] = container{jsondoc.KindArray, []member{{value: d}}}
			}
		}
	}
	return jsondoc.NormalizeWatched(env, string(container{parts[0].kind, slices.Concat(parts[0].members, parts[1].members)}.text()))
}

func deleteKeys(d doc, keys []types.Value) (doc, error) {
	if d.IsScalar() {
		return "", def.Invalid("cannot delete from scalar")
	}
	doomed := map[doc]bool{}
	for _, key := range keys {
		if !key.IsNull() {
			doomed[jsondoc.String(key.Str())] = true
		}
	}
	c := open(d)
	c.members = slices.DeleteFunc(c.members, func(m member) bool { return doomed[m.key] || m.key == "" && doomed[m.value] })
	return c.text(), nil
}

// change is what happens at the end of a path. The zero value deletes.
type change struct {
	value  doc
	create bool // the last step may be missing
	insert bool // nothing is replaced
	after  bool // the insertion goes after an array's element
}

func (ch change) apply(env *builtin.Env, d doc, path []types.Value) (doc, error) {
	if d.IsScalar() {
		return "", def.Invalid("cannot change a path in a scalar")
	}
	if !ch.create && len(d) == len("[]") {
		return d, nil
	}
	changed, err := ch.descend(env, d, path, 0)
	if err != nil {
		return "", err
	}
	return jsondoc.NormalizeWatched(env, string(changed))
}

func (ch change) descend(env *builtin.Env, d doc, path []types.Value, level int) (_ doc, err error) {
	switch {
	case env.Err() != nil: // each level passes over all that is below it
		return "", env.Err()
	case level == len(path):
		return d, nil
	case path[level].IsNull():
		return "", sqlerr.New(sqlerr.NullValueNotAllowed, "path element at position %d is null", level+1)
	case d.IsScalar():
		return d, nil
	}
	c, step, last := open(d), path[level].Str(), level == len(path)-1
	i, ok := position(step)
	switch {
	case c.kind == jsondoc.KindObject:
		key := jsondoc.String(step)
		i = slices.IndexFunc(c.members, func(m member) bool { return m.key == key })
		if last {
			return ch.atKey(c, key, i)
		}
	case !ok:
		return "", sqlerr.New(sqlerr.InvalidTextRepresentation, `path element at position %d is not an integer: "%s"`, level+1, step)
	case last:
		return ch.atIndex(c, i).text(), nil
	case i < 0:
		i += len(c.members)
	}
	if i >= 0 && i < len(c.members) {
		c.members[i].value, err = ch.descend(env, c.members[i].value, path, level+1)
	}
	if err := cmp.Or(err, env.Err()); err != nil {
		return "", err
	}
	return c.text(), nil
}

// atKey changes an object that has the key at i, or lacks it if i is negative.
func (ch change) atKey(c container, key doc, i int) (doc, error) {
	switch {
	case i >= 0 && ch.insert:
		return "", sqlerr.New(sqlerr.InvalidParameterValue, "cannot replace existing key").
			WithHint("Try using the function jsonb_set to replace key value.")
	case i >= 0:
		c = ch.atIndex(c, i)
	case ch.create:
		c.members = append(c.members, member{key, ch.value})
	}
	return c.text(), nil
}

func (ch change) atIndex(c container, i int) container {
	if i < 0 {
		i += len(c.members)
	}
	switch exists := i >= 0 && i < len(c.members); {
	case ch.insert || ch.create && !exists:
		if ch.after {
			i++
		}
		c.members = slices.Insert(c.members, min(max(i, 0), len(c.members)), member{value: ch.value})
	case exists && ch.value == "":
		c.members = slices.Delete(c.members, i, i+1)
	case exists:
		c.members[i].value = ch.value
	}
	return c
}
