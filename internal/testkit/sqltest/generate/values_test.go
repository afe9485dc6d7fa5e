package generate_test

import (
	"fmt"
	"strings"
	"testing"

	"mdcc/internal/testkit/sqltest"
	"mdcc/internal/testkit/sqltest/generate"
	"mdcc/internal/testkit/sqltest/postgres"
	"mdcc/pgwire"
	"mdcc/pgwire/pgwiretest"
)

// TestValues compares the functions that have engines of their own with PostgreSQL's, on random arguments.
func TestValues(t *testing.T) {
	p := pair{sqltest.Connect(t, pgwiretest.Start(t, 1, pgwire.Options{}).URL("")), sqltest.Connect(t, postgres.Start(t).ResetIn(t, "C.UTF-8"))}
	g := generate.New(*firstSeed)
	t.Run("patterns", func(t *testing.T) { p.agree(t, 600, g.PatternCall, nil) })
	t.Run("pictures", func(t *testing.T) { p.agree(t, 300, g.PictureCall, nil) })
	t.Run("numerics", func(t *testing.T) {
		p.agree(t, 50, func() string { return fmt.Sprintf("exp(%s / 10)", g.Numeric()) }, nil)
		p.agree(t, 50, func() string { return fmt.Sprintf("ln(%s), log(%s, %s)", g.Numeric(), g.Numeric(), g.Numeric()) }, nil)
		p.agree(t, 50, func() string { return fmt.Sprintf("power(%s, %s %% 20 + 0.5)", g.Numeric(), g.Numeric()) }, nil)
	})
	for call := range strings.FieldsSeq(`exp(#) ln(#) log(#) power(#,#) cbrt(#) sqrt(#) sin(#) cos(#) tan(#) cot(#) asin(#) acos(#) atan(#)
		atan2(#,#) sinh(#) cosh(#) tanh(#) asinh(#) acosh(#) atanh(#) degrees(#) radians(#) 'P3M5DT7S'::interval*#`) {
		t.Run(call, func(t *testing.T) {
			// The C library itself rounds a few results in a thousand the wrong way, and which depends on the processor.
			const calls = 25
			inexact := 0
			p.agree(t, calls, func() string {
				return strings.Replace(strings.Replace(call, "#", g.Float(), 1), "#", g.Float(), 1)
			}, func(got, want string) bool {
				inexact++
				return nearlyEqual(got, want)
			})
			t.Logf("%d differ in the last digit", inexact)
			if inexact > 1+calls*int(*seeds)/100 {
				t.Error("that is too many")
			}
		})
	}
	t.Run("characters", func(t *testing.T) {
		p.agree(t, 2, g.CharacterCall, nil)
	})
	t.Run("abbreviations", func(t *testing.T) {
		names := strings.Fields(strings.TrimSuffix(p.theirs.Eval("string_agg(abbrev, ' ') FROM pg_timezone_abbrevs", sqltest.Options{}), "[text]"))
		names = append(names, "MSK", "MSK", "MSK", "MSK")
		calls := 0
		p.agree(t, len(names), func() string {
			calls++
			return g.ZoneCall(names[calls%len(names)])
		}, nil)
	})
}

// agree compares some calls for each seed. A difference fails unless it is excused.
func (p pair) agree(t *testing.T, calls int, call func() string, excused func(got, want string) bool) {
	const mostFailures = 20
	failures, answered := 0, 0
	for i := 0; i < calls*int(*seeds) && failures < mostFailures; i++ {
		text := call()
		got, want := p.ours.Eval(text, sqltest.Options{}), p.theirs.Eval(text, sqltest.Options{})
		if !strings.HasPrefix(want, "error") {
			answered++
		}
		if got != want && (excused == nil || !excused(got, want)) {
			failures++
			t.Errorf("%s\nwant %.200s\n got %.200s", text, want, got)
		}
	}
	if answered == 0 {
		t.Error("every call was an error")
	}
}
