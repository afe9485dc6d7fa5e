// Package pattern defines LIKE, SIMILAR TO and regular expressions.
package pattern

import (
	"strings"
	"unicode/utf8"

	"mdcc/sql/builtin"
	"mdcc/sql/builtin/internal/def"
	"mdcc/sql/builtin/internal/ucd"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// Define adds the package's definitions.
func Define(s *def.Set) {
	for _, t := range (def.Args{types.Text, types.Bpchar, types.Name}) {
		operands := def.Args{t, types.Text}
		defineMatch(s, "~~", operands, func(env *builtin.Env, s, p string) (bool, error) { return like(env, s, p, runeWidth) })
		defineMatch(s, "~~*", operands, func(env *builtin.Env, s, p string) (bool, error) {
			return like(env, ucd.Lower(s), ucd.Lower(p), runeWidth)
		})
		defineMatch(s, "~", operands, matcher(""))
		defineMatch(s, "~*", operands, matcher("i"))
	}
	defineMatch(s, "~~", def.Args{types.Bytea, types.Bytea}, func(env *builtin.Env, s, p string) (bool, error) {
		return like(env, s, p, func(string) int { return 1 })
	})
	def.Try2(s, "like_escape", def.Text, def.Text, def.Text, likeEscape)
	def.Try2(s, "similar_to_escape", def.Text, def.Text, def.Text, similarToRegexp).Defaults = []types.Value{types.NewString(`\`)}
	defineRegexps(s)
}

// defineMatch adds an operator and its negation.
func defineMatch(s *def.Set, symbol string, operands def.Args, match func(env *builtin.Env, s, pattern string) (bool, error)) {
	for symbol, want := range map[string]bool{symbol: true, "!" + symbol: false} {
		s.Func(symbol, operands, types.Bool, func(env *builtin.Env, v []types.Value) (types.Value, error) {
			ok, err := match(env, v[0].Str(), v[1].Str())
			return types.NewBool(ok == want), err
		})
	}
}

func runeWidth(s string) int {
	_, n := utf8.DecodeRuneInString(s)
	return n
}

// like matches a LIKE pattern. After a mismatch it backtracks only to the latest %, which can absorb
// whatever an earlier % could have.
func like(env *builtin.Env, s, pattern string, width func(string) int) (bool, error) {
	i, p := 0, 0
	retryAt, retryPattern := 0, -1
	for steps := 1; i < len(s); steps++ {
		if steps%(1<<20) == 0 && env.Err() != nil {
			return false, env.Err()
		}
		if p < len(pattern) {
			switch pattern[p] {
			case '%':
				p++
				if p == len(pattern) {
					return true, nil
				}
				retryAt, retryPattern = i, p
				continue
			case '_':
				i, p = i+width(s[i:]), p+1
				continue
			case '\\':
				p++
				if p == len(pattern) {
					return false, sqlerr.New(sqlerr.InvalidEscapeSequence, "LIKE pattern must not end with escape character")
				}
			}
			if pattern[p] == s[i] {
				i, p = i+1, p+1
				continue
			}
		}
		if retryPattern < 0 {
			return false, nil
		}
		retryAt += width(s[retryAt:])
		i, p = retryAt, retryPattern
	}
	return strings.TrimLeft(pattern[p:], "%") == "", nil
}

func checkEscape(escape string) error {
	if utf8.RuneCountInString(escape) > 1 {
		return sqlerr.New(sqlerr.InvalidEscapeSequence, "invalid escape string").WithHint("Escape string must be empty or one character.")
	}
	return nil
}

// likeEscape respells a pattern so that its escape is the backslash.
func likeEscape(pattern, escape string) (string, error) {
	var out strings.Builder
	escaped := false
	for _, r := range pattern {
		switch {
		case !escaped && string(r) == escape:
			out.WriteByte('\\')
			escaped = true
			continue
		case !escaped && r == '\\':
			out.WriteByte('\\')
		}
		out.WriteRune(r)
		escaped = false
	}
	return out.String(), checkEscape(escape)
}
