// Package text defines the operators and functions of strings and bytea, other than patterns.
// Positions count characters, or bytes in a bytea. Case follows package ucd.
package text

import (
	"cmp"
	"math"
	"strings"
	"unicode/utf8"

	"mdcc/sql/builtin"
	"mdcc/sql/builtin/internal/def"
	"mdcc/sql/builtin/internal/ucd"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

var (
	text    = def.Text
	bytea   = def.Bytea
	integer = def.Int4
)

// Define adds the package's definitions.
func Define(s *def.Set) {
	definePositions(s, text, measure{utf8.RuneCountInString, types.Prefix})
	def.Pure1(s, "length", def.Raw(types.Bpchar), integer, func(v types.Value) int { return utf8.RuneCountInString(types.TrimPadding(v.Str())) })
	def.Pure1(s, "octet_length", def.Raw(types.Bpchar), integer, func(v types.Value) int { return len(v.Str()) })
	s.Alias("length", "char_length", "character_length")
	definePositions(s, bytea, measure{byteLength, func(s string, n int) string { return s[:min(max(n, 0), len(s))] }})
	s.Alias("substr", "substring")
	def.Pure2(s, "strpos", text, text, integer, measure{length: utf8.RuneCountInString}.position)
	def.Pure1(s, "lower", text, text, ucd.Lower)
	def.Pure1(s, "upper", text, text, ucd.Upper)
	def.Pure1(s, "initcap", text, text, initcap)
	def.Pure1(s, "reverse", text, text, reverse)
	def.Pure2(s, "left", text, integer, text, left)
	def.Pure2(s, "right", text, integer, text, func(s string, n int) string {
		if n == 0 {
			return ""
		}
		return s[len(left(s, -n)):]
	})
	def.Pure2(s, "starts_with", text, text, def.Bool, strings.HasPrefix)
	s.Alias("starts_with", "^@")
	def.Pure1(s, "ascii", text, integer, func(s string) int { return int([]rune(types.Prefix(s, 1) + "\x00")[0]) })
	def.Try1(s, "chr", integer, text, chr)
	s.Func("repeat", def.Args{types.Text, types.Int4}, types.Text, func(env *builtin.Env, v []types.Value) (types.Value, error) {
		return text.Result(repeat(env, v[0].Str(), int(v[1].Int())))
	})
	s.Func("replace", def.Args{types.Text, types.Text, types.Text}, types.Text, func(env *builtin.Env, v []types.Value) (types.Value, error) {
		return text.Result(replace(env, v[0].Str(), v[1].Str(), v[2].Str()))
	})
	s.Func("translate", def.Args{types.Text, types.Text, types.Text}, types.Text, func(env *builtin.Env, v []types.Value) (types.Value, error) {
		return translate(env, v[0].Str(), v[1].Str(), v[2].Str())
	})
	def.Try3(s, "split_part", text, text, integer, text, splitPart)
	space := []types.Value{types.NewString(" ")}
	for name, trim := range map[string]func(string, func(rune) bool) string{"btrim": strings.TrimFunc, "ltrim": strings.TrimLeftFunc, "rtrim": strings.TrimRightFunc} {
		def.Pure2(s, name, text, text, text, func(s, set string) string { return trim(s, memberOf(set)) }).Defaults = space
	}
	for name, onLeft := range map[string]bool{"lpad": true, "rpad": false} {
		s.Func(name, def.Args{types.Text, types.Int4, types.Text}, types.Text, func(env *builtin.Env, v []types.Value) (types.Value, error) {
			n := int(v[1].Int())
			return text.Result(pad(env, types.Prefix(v[0].Str(), n), n, v[2].Str(), onLeft))
		}).Defaults = space
	}
	defineFormatting(s)
	defineBytes(s)
}

// measure is how positions in a string are counted.
type measure struct {
	length func(string) int
	prefix func(string, int) string
}

func byteLength(s string) int { return len(s) }

func definePositions(s *def.Set, t def.Type[string], m measure) {
	def.Pure2(s, "||", t, t, t, func(a, b string) string { return a + b })
	def.Pure1(s, "length", t, integer, m.length)
	def.Pure1(s, "octet_length", t, integer, byteLength)
	def.Pure1(s, "bit_length", t, integer, func(s string) int { return 8 * len(s) })
	def.Pure2(s, "position", t, t, integer, m.position)
	def.Pure2(s, "substr", t, integer, t, func(s string, start int) string { return s[len(m.prefix(s, start-1)):] })
	def.Try3(s, "substr", t, integer, integer, t, m.substring)
	overlay := func(_ *builtin.Env, v []types.Value) (types.Value, error) {
		s, start, count := v[0].Str(), int(v[2].Int()), m.length(v[1].Str())
		if len(v) > 3 {
			count = int(v[3].Int())
		}
		if start+count > math.MaxInt32 {
			return types.Null, types.Int4.ErrRange()
		}
		head, err := m.substring(s, 1, start-1)
		return t.Result(head+v[1].Str()+s[len(m.prefix(s, start+count-1)):], err)
	}
	s.Func("overlay", def.Args{t.SQL, t.SQL, types.Int4}, t.SQL, overlay)
	s.Func("overlay", def.Args{t.SQL, t.SQL, types.Int4, types.Int4}, t.SQL, overlay)
}

func (m measure) position(s, part string) int {
	if i := strings.Index(s, part); i >= 0 {
		return m.length(s[:i]) + 1
	}
	return 0
}

func (m measure) substring(s string, start, count int) (string, error) {
	if count < 0 {
		return "", sqlerr.New(sqlerr.SubstringError, "negative substring length not allowed")
	}
	s = m.prefix(s, start+count-1)
	return s[len(m.prefix(s, start-1)):], nil
}

func left(s string, n int) string {
	if n < 0 {
		n += utf8.RuneCountInString(s)
	}
	return types.Prefix(s, n)
}

func initcap(s string) string {
	inWord := false
	return strings.Map(func(r rune) rune {
		convert := ucd.ToUpper
		if inWord {
			convert = ucd.ToLower
		}
		inWord = ucd.IsAlnum(r)
		return convert(r)
	}, s)
}

func chr(n int) (string, error) {
	switch {
	case n < 0:
		return "", def.Invalid("character number must be positive")
	case n == 0:
		return "", sqlerr.New(sqlerr.ProgramLimitExceeded, "null character not permitted")
	case !utf8.ValidRune(rune(n)):
		return "", sqlerr.New(sqlerr.ProgramLimitExceeded, "requested character not valid for encoding: %d", n)
	}
	return string(rune(n)), nil
}

func repeat(env *builtin.Env, s string, n int) (string, error) {
	if err := def.Room(env, len(s)*n); err != nil {
		return "", err
	}
	return strings.Repeat(s, max(n, 0)), nil
}

func replace(env *builtin.Env, s, from, to string) (string, error) {
	if from == "" {
		return s, nil
	}
	if err := def.Room(env, len(s)+strings.Count(s, from)*(len(to)-len(from))); err != nil {
		return "", err
	}
	return strings.ReplaceAll(s, from, to), nil
}

func translate(env *builtin.Env, s, from, to string) (types.Value, error) {
	mapping := map[rune]string{}
	for _, r := range from {
		target := types.Prefix(to, 1)
		to = to[len(target):]
		if _, ok := mapping[r]; !ok {
			mapping[r] = target
		}
		if err := env.Err(); err != nil {
			return types.Null, err
		}
	}
	out, copied := def.Builder{Env: env}, 0
	for i, r := range s {
		if target, ok := mapping[r]; ok {
			out.Write(s[copied:i])
			out.Write(target)
			copied = i + utf8.RuneLen(r)
		}
		if err := cmp.Or(out.Err, env.Err()); err != nil {
			return types.Null, err
		}
	}
	out.Write(s[copied:])
	return out.Result()
}

// memberOf returns a test of whether a set has a character, whose time does not grow with the set.
func memberOf(set string) func(rune) bool {
	const shortSet = 64
	if len(set) <= shortSet {
		return func(r rune) bool { return strings.ContainsRune(set, r) }
	}
	var bits []uint64
	for _, r := range set {
		for len(bits) <= int(r/64) {
			bits = append(bits, 0)
		}
		bits[r/64] |= 1 << (r % 64)
	}
	return func(r rune) bool { return int(r/64) < len(bits) && bits[r/64]&(1<<(r%64)) != 0 }
}

func reverse(s string) string {
	var out strings.Builder
	for out.Grow(len(s)); s != ""; {
		r, size := utf8.DecodeLastRuneInString(s)
		out.WriteRune(r)
		s = s[:len(s)-size]
	}
	return out.String()
}

func splitPart(s, separator string, n int) (string, error) {
	if n == 0 {
		return "", def.Invalid("field position must not be zero")
	}
	if separator == "" {
		separator = "\x00" // no text has this character
	}
	if n < 0 {
		n += strings.Count(s, separator) + 2
	}
	for part := range strings.SplitSeq(s, separator) {
		n--
		if n == 0 {
			return part, nil
		}
	}
	return "", nil
}

// pad brings s to n characters with repeats of fill.
func pad(env *builtin.Env, s string, n int, fill string, onLeft bool) (string, error) {
	missing, width := n-utf8.RuneCountInString(s), utf8.RuneCountInString(fill)
	if missing <= 0 || width == 0 {
		return s, nil
	}
	whole, err := repeat(env, fill, missing/width)
	if onLeft {
		return whole + types.Prefix(fill, missing%width) + s, err
	}
	return s + whole + types.Prefix(fill, missing%width), err
}
