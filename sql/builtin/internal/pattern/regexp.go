package pattern

import (
	"cmp"
	"strings"
	"unicode/utf8"

	"mdcc/internal/limits"
	"mdcc/sql/builtin"
	"mdcc/sql/builtin/internal/def"
	"mdcc/sql/builtin/internal/regex"
	"mdcc/sql/types"
)

func defineRegexps(set *def.Set) {
	text, texts, integer := types.Text, types.Text.Array(), types.Int4
	noFlags, one, zero := types.NewString(""), types.NewInt(1), types.NewInt(0)
	// Each function takes a text, a pattern and the rest, of which one is the flags.
	add := func(name string, rest def.Args, flags int, result *types.Type, fn func(s *search, v []types.Value) (types.Value, error), defaults ...types.Value) {
		set.Func(name, append(def.Args{text, text}, rest...), result, func(env *builtin.Env, v []types.Value) (types.Value, error) {
			s := newSearch(env, v[0].Str(), v[1].Str(), v[2+flags].Str())
			if name != "regexp_replace" {
				s.notGlobal(name)
			}
			return fn(s, v[2:])
		}).Defaults = defaults
	}
	add("regexp_like", def.Args{text}, 0, types.Bool, func(s *search, _ []types.Value) (types.Value, error) {
		found := s.next()
		return types.NewBool(found), s.err
	}, noFlags)
	add("regexp_match", def.Args{text}, 0, texts, func(s *search, _ []types.Value) (types.Value, error) {
		if found := s.withGroups().next(); !found {
			return types.Null, s.err
		}
		return s.groups()
	}, noFlags)
	add("regexp_count", def.Args{integer, text}, 1, integer, func(s *search, v []types.Value) (types.Value, error) {
		var n int64
		for s.startAt(v[0]); s.next(); {
			n++
		}
		return types.NewInt(n), s.err
	}, one, noFlags)
	add("regexp_substr", def.Args{integer, integer, text, integer}, 2, text, func(s *search, v []types.Value) (types.Value, error) {
		return s.startAt(v[0]).substring(v[1], v[3])
	}, one, one, noFlags, zero)
	add("regexp_instr", def.Args{integer, integer, integer, text, integer}, 3, integer, instr, one, one, zero, noFlags, zero)
	add("regexp_replace", def.Args{text, text}, 1, text, func(s *search, v []types.Value) (types.Value, error) {
		if s.global {
			return replace(s, v[0].Str(), 0)
		}
		return replace(s, v[0].Str(), 1)
	}, noFlags)
	add("regexp_replace", def.Args{text, integer, integer, text}, 3, text, func(s *search, v []types.Value) (types.Value, error) {
		return replace(s.startAt(v[1]).atLeast(0, "n", v[2]), v[0].Str(), v[2].Int())
	}, one, noFlags)
	add("regexp_split_to_array", def.Args{text}, 0, texts, func(s *search, _ []types.Value) (types.Value, error) {
		return def.Collect(s.env, s.pieces())
	}, noFlags)

	set.Rows("regexp_split_to_table", def.Args{text, text, text}, text, func(env *builtin.Env, v []types.Value) (builtin.Rows, error) {
		s := newSearch(env, v[0].Str(), v[1].Str(), v[2].Str()).notGlobal("regexp_split_to_table")
		return s.pieces(), s.err
	}).Defaults = []types.Value{noFlags}
	set.Rows("regexp_matches", def.Args{text, text, text}, texts, eachMatch).Defaults = []types.Value{noFlags}

	set.Func("substring", def.Args{text, text}, text, func(env *builtin.Env, v []types.Value) (types.Value, error) {
		return newSearch(env, v[0].Str(), v[1].Str(), "").substring(one, one)
	})
	set.Func("substring", def.Args{text, text, text}, text, func(env *builtin.Env, v []types.Value) (types.Value, error) {
		pattern, err := similarToRegexp(v[1].Str(), v[2].Str())
		if err != nil {
			return types.Null, err
		}
		return newSearch(env, v[0].Str(), pattern, "").substring(one, one)
	})
}

// matcher returns the test of an operator whose flags are fixed.
func matcher(flags string) func(env *builtin.Env, text, pattern string) (bool, error) {
	options, _, _ := regex.ParseFlags(flags) // the flags are constants, and valid
	return func(env *builtin.Env, text, pattern string) (bool, error) {
		re, err := compiled.get(env, pattern, options)
		if err != nil {
			return false, err
		}
		return re.Match(env, text)
	}
}

func instr(s *search, v []types.Value) (types.Value, error) {
	wantEnd := v[2].Int()
	if wantEnd != 0 && wantEnd != 1 {
		return types.Null, errParameter("endoption", wantEnd)
	}
	at, end, ok := s.startAt(v[0]).locate(v[1], v[4])
	if !ok {
		return types.NewInt(0), s.err
	}
	if wantEnd == 1 {
		at = end
	}
	return types.NewInt(int64(utf8.RuneCountInString(s.text[:at]) + 1)), nil
}

func eachMatch(env *builtin.Env, v []types.Value) (builtin.Rows, error) {
	s, wanted := newSearch(env, v[0].Str(), v[1].Str(), v[2].Str()).withGroups(), true
	return def.Column(func() (types.Value, bool, error) {
		if found := wanted && s.next(); !found {
			return types.Null, false, s.err
		}
		wanted = s.global
		groups, err := s.groups()
		return groups, true, err
	}), s.err
}

// replace replaces the nth match, or all if n is 0.
func replace(s *search, replacement string, n int64) (types.Value, error) {
	if namesGroup(replacement) {
		s.withGroups()
	}
	out, copied := def.Builder{Env: s.env}, 0
	for found := s.nth(max(n, 1)); found && out.Err == nil; found = n == 0 && s.next() {
		out.Write(s.text[copied:s.spans[0]])
		expand(&out, s, replacement)
		copied = s.spans[1]
		if len(replacement) >= limits.LargeValueBytes {
			out.Err = cmp.Or(out.Err, s.env.Err())
		}
	}
	if s.err != nil {
		return types.Null, s.err
	}
	out.Write(s.text[copied:])
	return out.Result()
}

func namesGroup(replacement string) bool {
	for i := 1; i < len(replacement); i++ {
		if replacement[i-1] == '\\' && replacement[i] >= '1' && replacement[i] <= '9' {
			return true
		}
	}
	return false
}

// expand writes a replacement, with the match for \& and its groups for \1 to \9.
func expand(out *def.Builder, s *search, replacement string) {
	for {
		plain, rest, escaped := strings.Cut(replacement, `\`)
		out.Write(plain)
		if !escaped {
			return
		}
		replacement = rest[min(1, len(rest)):]
		switch {
		case strings.HasPrefix(rest, `\`):
			out.Write(`\`)
		case strings.HasPrefix(rest, "&"):
			out.Write(s.group(0).Str())
		case rest != "" && rest[0] >= '1' && rest[0] <= '9':
			out.Write(s.group(int(rest[0] - '0')).Str())
		default:
			out.Write(`\`)
			replacement = rest
		}
	}
}
