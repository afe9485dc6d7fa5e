package generate_test

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"mdcc/internal/testkit/sqltest"
	"mdcc/internal/testkit/sqltest/generate"
	"mdcc/internal/testkit/sqltest/postgres"
	"mdcc/sql/builtin"
	"mdcc/sql/builtin/std"
	"mdcc/sql/types"
)

// untested are the functions whose results may be too large to compare, or are arbitrary in
// PostgreSQL for most of these arguments. The scripts have them.
var untested = strings.Fields("generate_series repeat lpad rpad factorial make_interval to_number")

// inexactThere matches the calls in which PostgreSQL overflows or rounds, and this database does not.
var inexactThere = regexp.MustCompile(`^"right".*-2147483648|^"(to_char|width_bucket)".*"float`)

// TestCalls compares every cast, and every function of its arguments alone, on ordinary and extreme values.
func TestCalls(t *testing.T) {
	p, g := connect(t, postgres.Start(t)), generate.New(*firstSeed)
	for _, s := range []*sqltest.Session{p.ours, p.theirs} {
		s.Exec("SET TIME ZONE 'America/New_York'", sqltest.Options{})
	}
	compare := func(call string, ok bool) bool {
		if !ok || inexactThere.MatchString(call) {
			return true
		}
		got, want := p.ours.Eval(call, sqltest.Options{}), p.theirs.Eval(call, sqltest.Options{})
		if got != want && !nearlyEqual(got, want) && !mayRefuse(call, got, want) {
			t.Errorf("%s\nwant %.200s\n got %.200s", call, want, got)
			return false
		}
		return true
	}
	for _, f := range std.Registry().All() {
		if f.NewAccumulator != nil || f.Volatility == builtin.Volatile || len(f.Args) == 0 || slices.Contains(untested, f.Name) ||
			strings.HasPrefix(f.Name, "local") || strings.HasPrefix(f.Name, "current_") {
			continue
		}
		for i := uint64(0); i < *seeds && compare(g.Call(f)); i++ {
			continue
		}
	}
	for _, from := range types.All() {
		for _, to := range types.All() {
			for i := uint64(0); i < *seeds && compare(g.Cast(from, to)) && builtin.CanCast(from, to, builtin.Explicit); i++ {
				continue
			}
		}
	}
}

// mayRefuse reports whether an error of ours is one of the differences in docs/functions.md.
func mayRefuse(call, got, want string) bool {
	switch {
	case got == "error 0A000", got == "error 54000":
		return true
	case strings.HasPrefix(got, "error 22") && strings.HasPrefix(want, "error 22"):
		return strings.HasPrefix(call, `"make_timestamptz"`) // with several bad arguments
	}
	// PostgreSQL does not look at a unit or a zone beside an infinity, and gives one a finite age.
	return strings.HasPrefix(got, "error 22") && strings.Contains(call, `infinity'::"timestamp`)
}

// nearlyEqual allows for the last bits, which the C library does not always round correctly.
func nearlyEqual(got, want string) bool {
	number := func(answer string) float64 {
		text, isFloat := strings.CutSuffix(answer, " [float8]")
		if f, err := strconv.ParseFloat(text, 64); isFloat && err == nil {
			return f
		}
		return math.NaN()
	}
	return math.Abs(number(got)-number(want)) <= 5e-16*math.Abs(number(want))+math.SmallestNonzeroFloat64
}
