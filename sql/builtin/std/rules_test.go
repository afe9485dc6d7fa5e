package std_test

import (
	"crypto/sha256"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"mdcc/sql/builtin"
	"mdcc/sql/builtin/std"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/sql/types/datetime"
	"mdcc/sql/types/decimal"
)

// fingerprints has, for each revision of the rules, a digest of the answers in each area. Indexes
// hold such answers, so a line is never changed once it has been released. If a change is meant, raise
// builtin.RulesRevision and add a line.
var fingerprints = map[int]map[string]string{
	1: {"characters": "eb53f01cf5b56688", "zones": "32e9a903684b325d", "functions": "bd8d04de6304717b"},
}

func TestRulesKeepTheirRevision(t *testing.T) {
	t.Setenv("ZONEINFO", t.TempDir())
	for area, write := range map[string]func(*testing.T, io.Writer){"characters": characters, "zones": zones, "functions": functions} {
		digest := sha256.New()
		write(t, digest)
		if got, want := fmt.Sprintf("%.8x", digest.Sum(nil)), fingerprints[builtin.RulesRevision][area]; got != want {
			t.Errorf("%s have the fingerprint %s, but revision %d has %s", area, got, builtin.RulesRevision, want)
		}
	}
}

// record writes the answer of a call, or its SQLSTATE.
func record(t *testing.T, w io.Writer, c *builtin.Call, args ...types.Value) {
	v, err := c.Fn(&builtin.Env{}, args)
	var answer string
	if err != nil {
		answer = string(sqlerr.From(err).Code)
	} else {
		answer = c.Result.Format(nil, v)
	}
	if _, err := io.WriteString(w, answer+"\n"); err != nil {
		t.Fatal(err)
	}
}

func resolve(t *testing.T, name string, args ...*types.Type) *builtin.Call {
	c, err := std.Registry().System(name).Function(args, nil)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func characters(t *testing.T, w io.Writer) {
	var all []rune
	for r := rune(1); r < 0x33000; r++ { // the planes after that have little but private characters
		all = append(all, r)
	}
	text := types.NewString(string(all))
	for _, name := range []string{"lower", "upper", "initcap"} {
		record(t, w, resolve(t, name, types.Text), text)
	}
	replace := resolve(t, "regexp_replace", types.Text, types.Text, types.Text, types.Text)
	for class := range strings.FieldsSeq("alpha graph lower print punct space upper") {
		record(t, w, replace, text, types.NewString("[[:"+class+":]]+"), types.NewString(""), types.NewString("g"))
	}
}

func zones(t *testing.T, w io.Writer) {
	local, instant := resolve(t, "timezone", types.Text, types.Timestamptz), resolve(t, "timezone", types.Text, types.Timestamp)
	const year = 365 * datetime.MicrosPerDay
	for _, name := range append(datetime.ZoneNames(), "MSK", "EST", "NZDT", "UTC+3") {
		for at := int64(-110 * year); at < 40*year; at += year * 2 / 5 {
			record(t, w, local, types.NewString(name), types.NewInt(at))
		}
		record(t, w, instant, types.NewString(name), types.NewInt(12*year))
	}
}

var texts = strings.Fields(`a ab Élan abab aé1_b day UTC g i . a* (a|ab)(b*) (a*?)(.) \w+ \yb (.)\1 (?=b) [[:alpha:]]{2} a%#"_#" # user`)

// functions calls all that follow the rules. The arguments depend on the function's name alone, so
// that the order of the definitions does not matter.
func functions(t *testing.T, w io.Writer) {
	var sum [sha256.Size]byte
	for _, f := range std.Registry().All() {
		if f.Volatility != builtin.Immutable || f.Fn == nil {
			continue
		}
		c := &builtin.Call{Name: f.Name, Args: f.Args, Result: f.Result, Fn: f.Fn}
		if !c.FollowsRules() {
			continue
		}
		random, digest := rand.NewChaCha8(sha256.Sum256([]byte(f.Name))), sha256.New()
		for range 200 {
			var args []types.Value
			for _, arg := range f.Args {
				args = append(args, argument(arg, random.Uint64()))
			}
			record(t, digest, c, args...)
		}
		for i, b := range digest.Sum(nil) {
			sum[i] += b
		}
	}
	if _, err := w.Write(sum[:]); err != nil {
		t.Fatal(err)
	}
}

func argument(t *types.Type, bits uint64) types.Value {
	switch n := int64(bits) >> 8; {
	case t.Kind == types.KindFloat && bits%4 == 0:
		return types.NewFloat(math.Float64frombits(bits))
	case t.Kind == types.KindFloat:
		return types.NewFloat(math.Ldexp(float64(n), int(bits%16)-62))
	case t.Kind == types.KindNumeric:
		return types.NewNumeric(decimal.New(n%100000, 3))
	case t.Kind == types.KindInterval:
		return types.NewInterval(datetime.Interval{Months: int32(bits % 3), Days: int32(bits % 2), Micros: n >> 20})
	case t.IsInteger():
		return types.NewInt(int64(bits%3 + 1))
	case t.Kind == types.KindInt:
		return types.NewInt(n >> 4)
	}
	return types.NewString(texts[bits%uint64(len(texts))])
}
