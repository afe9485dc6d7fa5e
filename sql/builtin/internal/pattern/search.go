package pattern

import (
	"unicode/utf8"

	"mdcc/sql/builtin"
	"mdcc/sql/builtin/internal/def"
	"mdcc/sql/builtin/internal/regex"
	"mdcc/sql/types"
)

// A search steps through the matches in a text. It keeps its first error, and then finds no more.
type search struct {
	env    *builtin.Env
	re     *regex.Regexp
	text   string
	global bool  // whether the flags include g, for all matches
	from   int   // where the next match may start
	spans  []int // of the last match, and of the groups that are wanted
	err    error
}

func newSearch(env *builtin.Env, text, pattern, flags string) *search {
	s := &search{env: env, text: text, spans: make([]int, 2)}
	var options regex.Options
	options, s.global, s.err = regex.ParseFlags(flags)
	if s.err == nil {
		s.re, s.err = compiled.get(env, pattern, options)
	}
	return s
}

// notGlobal refuses the flag g on behalf of a function.
func (s *search) notGlobal(function string) *search {
	if s.global {
		s.err = def.Invalid(`%s() does not support the "global" option`, function)
	}
	return s
}

// atLeast refuses an argument that is too small.
func (s *search) atLeast(least int64, name string, v types.Value) *search {
	if v.Int() < least {
		s.err = errParameter(name, v.Int())
	}
	return s
}

func errParameter(name string, value int64) error {
	return def.Invalid(`invalid value for parameter "%s": %d`, name, value)
}

// startAt passes the characters before a position, which counts from 1.
func (s *search) startAt(position types.Value) *search {
	skipped := types.Prefix(s.text, int(position.Int()-1))
	s.from = len(skipped)
	if int64(utf8.RuneCountInString(skipped)) < position.Int()-1 {
		s.from++ // past the end, where not even an empty match is found
	}
	return s.atLeast(1, "start", position)
}

// withGroups makes the search find the groups of each match too.
func (s *search) withGroups() *search {
	if s.err == nil {
		s.spans = make([]int, 2*(s.re.Groups()+1))
	}
	return s
}

// next finds the next match. That may be an empty one just where the last ended, unless that was empty too.
func (s *search) next() (found bool) {
	if s.err != nil || s.from > len(s.text) {
		return false
	}
	found, s.err = s.re.Find(s.env, s.text, s.from, s.spans)
	if !found {
		s.from = len(s.text) + 1
		return false
	}
	s.from = s.spans[1]
	if s.spans[0] == s.from {
		s.from += max(runeWidth(s.text[s.from:]), 1)
	}
	return true
}

// nth finds the nth match from here.
func (s *search) nth(n int64) (found bool) {
	for ; n > 0; n-- {
		found = s.next()
		if !found {
			break
		}
	}
	return found
}

// span returns where a group of the last match lies, if it took part. Group 0 is the whole match.
func (s *search) span(group int) (start, end int, ok bool) {
	if 2*group >= len(s.spans) {
		return 0, 0, false
	}
	return s.spans[2*group], s.spans[2*group+1], s.spans[2*group] >= 0
}

func (s *search) group(group int) types.Value {
	if start, end, ok := s.span(group); ok {
		return types.NewString(s.text[start:end])
	}
	return types.Null
}

// groups returns an array of the groups, or of the whole match if the pattern has none.
func (s *search) groups() (types.Value, error) {
	var groups []types.Value
	for i := min(1, s.re.Groups()); i <= s.re.Groups(); i++ {
		groups = append(groups, s.group(i))
	}
	return types.NewArray(groups).Checked()
}

// locate returns where a group of the nth match lies. In a pattern without groups, the first is the whole match.
func (s *search) locate(n, group types.Value) (start, end int, ok bool) {
	s.atLeast(1, "n", n).atLeast(0, "subexpr", group)
	if group.Int() > 0 {
		s.withGroups()
	}
	if found := s.nth(n.Int()); !found {
		return 0, 0, false
	}
	if group.Int() == 1 && s.re.Groups() == 0 {
		return s.span(0)
	}
	return s.span(int(group.Int()))
}

// substring returns the text that locate finds, or NULL.
func (s *search) substring(n, group types.Value) (types.Value, error) {
	if start, end, ok := s.locate(n, group); ok {
		return types.NewString(s.text[start:end]), nil
	}
	return types.Null, s.err
}

// pieces returns the texts between the matches. An empty match divides nothing at either end, or just after another match.
func (s *search) pieces() builtin.Rows {
	start, lastEnd := 0, 0
	return def.Column(func() (types.Value, bool, error) {
		if start > len(s.text) {
			return types.Null, false, nil
		}
		for s.next() {
			divides := s.spans[0] < len(s.text) && s.spans[1] > lastEnd
			lastEnd = s.spans[1]
			if divides {
				piece := s.text[start:s.spans[0]]
				start = lastEnd
				return types.NewString(piece), true, nil
			}
		}
		piece := s.text[start:]
		start = len(s.text) + 1
		return types.NewString(piece), true, s.err
	})
}
