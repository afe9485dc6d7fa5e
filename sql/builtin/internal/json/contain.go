package json

import (
	"cmp"
	"iter"
	"slices"

	"mdcc/sql/builtin"
	"mdcc/sql/builtin/internal/def"
	"mdcc/sql/types"
	"mdcc/sql/types/jsondoc"
)

func defineContainment(s *def.Set) {
	contains := takingApart(s, "@>", def.Args{types.JSONB, types.JSONB}, types.Bool, func(env *builtin.Env, v []types.Value) (types.Value, error) {
		whole, part := jsonb.Get(v[0]), jsonb.Get(v[1])
		if whole.Kind() == jsondoc.KindArray && part.IsScalar() {
			part = "[" + part + "]" // only at the top does an array contain a bare scalar
		}
		found := contains(env, whole, part)
		return types.NewBool(found), env.Err()
	})
	s.Commute(contains).Name = "<@"
	def.Pure2(s, "?", jsonb, def.Text, def.Bool, func(d doc, key string) bool {
		for k := range keysOf(d) {
			if k == key {
				return true
			}
		}
		return false
	})
	def.Pure2(s, "?|", jsonb, texts, def.Bool, func(d doc, keys []types.Value) bool {
		present, _ := countKeys(d, keys)
		return present > 0
	})
	def.Pure2(s, "?&", jsonb, texts, def.Bool, func(d doc, keys []types.Value) bool {
		_, absent := countKeys(d, keys)
		return absent == 0
	})
	for symbol, name := range map[string]string{"?": "jsonb_exists", "?|": "jsonb_exists_any", "?&": "jsonb_exists_all", "@>": "jsonb_contains"} {
		s.Alias(symbol, name)
	}
}

// keysOf yields an object's keys, an array's strings, or a lone string.
func keysOf(d doc) iter.Seq[string] {
	if d.IsScalar() {
		d = "[" + d + "]"
	}
	return func(yield func(string) bool) {
		for m := range members(d) {
			if key := cmp.Or(m.key, m.value); key.Kind() == jsondoc.KindString && !yield(key.Text()) {
				return
			}
		}
	}
}

// countKeys returns how many of some keys d has, and how many it lacks.
func countKeys(d doc, keys []types.Value) (present, absent int) {
	unseen := map[string]bool{}
	for _, key := range keys {
		if !key.IsNull() {
			unseen[key.Str()] = true
		}
	}
	wanted := len(unseen)
	for key := range keysOf(d) {
		delete(unseen, key)
	}
	return wanted - len(unseen), len(unseen)
}

// contains takes quadratic time on arrays of containers, so it gives up once env is cancelled.
func contains(env *builtin.Env, whole, part doc) bool {
	switch {
	case whole.Kind() != part.Kind():
		return false
	case whole.IsScalar():
		return jsondoc.EqualityText(string(whole)) == jsondoc.EqualityText(string(part))
	case env.Err() != nil:
		return false
	case whole.Kind() == jsondoc.KindArray:
		return containsElements(env, whole, part)
	}
	members := whole.Cursor()
	for key, value := range part.Members() { // both have their keys in the same order
		for k := members.Next(); k != key; k = members.Next() {
			if k == "" {
				return false
			}
			members.Next()
		}
		if !contains(env, members.Next(), value) {
			return false
		}
	}
	return true
}

func containsElements(env *builtin.Env, whole, part doc) bool {
	scalars := map[string]bool{}
	var containers []doc
	for e := range whole.Elements() {
		if e.IsScalar() {
			scalars[jsondoc.EqualityText(string(e))] = true
		} else {
			containers = append(containers, e)
		}
	}
	for wanted := range part.Elements() {
		if wanted.IsScalar() {
			if !scalars[jsondoc.EqualityText(string(wanted))] {
				return false
			}
		} else if !slices.ContainsFunc(containers, func(c doc) bool { return contains(env, c, wanted) }) {
			return false
		}
	}
	return true
}
