package regex

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
)

// allowance stops a search after some polls.
type allowance int

var errSpent = errors.New("spent")

func (a *allowance) Err() error {
	*a--
	if *a < 0 {
		return errSpent
	}
	return nil
}

// FuzzFind demands a proper error, or groups that lie between characters inside a match that Match also finds.
func FuzzFind(f *testing.F) {
	for _, pattern := range []string{`(a|ab)(b*?)\2`, `(?x) [[:alpha:]é-ü]{1,3} # c`, `(?b)\(a*\)\{2\}\1$`, `(?<=(a))(?!\y)(.)*`, `***=(`, `[[.space.][=a=]\W\x41]`} {
		f.Add(pattern, "abbé ab")
	}
	f.Fuzz(func(t *testing.T, pattern, text string) {
		if !utf8.ValidString(pattern) || !utf8.ValidString(text) {
			return
		}
		re, err := Compile(pattern, Options{})
		if err != nil {
			if !sqlerr.Is(err, sqlerr.InvalidRegularExpression) {
				t.Fatal(err)
			}
			return
		}
		spans := make([]int, 2*(re.Groups()+1))
		found, findErr := re.Find(new(allowance(100)), text, 0, spans)
		matched, matchErr := re.Match(new(allowance(100)), text)
		if findErr != nil || matchErr != nil {
			return
		}
		if found != matched {
			t.Fatalf("Find says %v and Match %v", found, matched)
		}
		for span := range slices.Chunk(spans, 2) {
			if found && span[0] >= 0 && (span[0] < spans[0] || span[1] > spans[1] || !utf8.ValidString(text[span[0]:span[1]])) {
				t.Fatalf("the spans are %v", spans)
			}
		}
	})
}

func TestStatesAreForgottenAndMadeAgain(t *testing.T) {
	const gap = 30 // which calls for a state for each arrangement of that many letters
	random, text := rand.New(rand.NewPCG(1, 1)), make([]byte, 20_000)
	for i := range text {
		text[i] = "ab"[random.IntN(2)]
	}
	re, err := Compile("(a).{30}c", Options{})
	if err != nil {
		t.Fatal(err)
	}
	m := newMatcher(re)
	m.text, m.watch = string(text)+"a"+strings.Repeat("b", gap)+"c", context.Background()
	spans := make([]int, 4)
	if found := m.find(0, spans); !found || !slices.Equal(spans, []int{len(text), len(m.text), len(text), len(text) + 1}) {
		t.Errorf("found %v at %v", found, spans)
	}
	kept := 0
	for _, d := range m.made {
		kept += len(d.states)
	}
	if kept > limits.PatternStateBytes>>10 {
		t.Errorf("%d states are kept, of over a kilobyte each", kept)
	}
}

func TestAFailedSearchTakesOnePass(t *testing.T) {
	text := strings.Repeat("a", 10*creditStep)
	for _, pattern := range []string{"(a+)+b", "a*b|a*c", `(.*?)(a|aa)*\d`} {
		re, err := Compile(pattern, Options{})
		if err != nil {
			t.Fatal(err)
		}
		if found, err := re.Find(new(allowance(12)), text, 0, make([]int, 4)); found || err != nil {
			t.Errorf("%s: %v, %v", pattern, found, err)
		}
	}
}
