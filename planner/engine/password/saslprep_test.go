package password

import (
	"flag"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/jackc/pgx/v5"
	"github.com/xdg-go/stringprep"

	"mdcc/internal/testkit/sqltest/postgres"
)

var edges = flag.Bool("table-edges", false, "also compare the code points at both sides of each edge of SASLprep's tables")

// probes returns passwords that show how a character is mapped, and its direction. The no-break
// space in each becomes a plain one only if the whole password is accepted.
func probes(r rune) []string {
	return []string{"a\u00a0" + string(r), "\u05d0\u00a0" + string(r) + "\u05d0"}
}

func passwords() []string {
	list := []string{
		"plain", "tab\there", "a\u200bb", "\u200b", "\u00ad", "a\u1806b", "I\u00adX", "\u2168", "\u00aa", "e\u0301", "\u1100\u1161\u11a8",
		"a\u0340", "\u00a0\U0001f600", "\u00a0\u1d2c", "\u2100\u00a0", "\u05d0\u00a01", "\u05d0\u2122\u05d0", "\ufb1d", "\ufe70\u00a0\u0627",
		"\u00a0\u0007", "\u00a0\ufffd", "\U0002f868", "\uf951", "\u0b47\u0300\u0b3e", "a" + strings.Repeat("\u0301\u0323", 40),
	}
	// Whatever is accepted alone beside a letter can share a password, so all such characters are tried.
	var accepted []rune
	for r := rune(1); r <= unicode.MaxRune; r++ {
		if utf8.ValidRune(r) && (!prohibited(r) || stringprep.TableC1_2.Contains(r)) && !stringprep.TableD1.Contains(r) {
			accepted = append(accepted, r)
		}
	}
	for chunk := range slices.Chunk(accepted, 2000) {
		list = append(list, "\u00a0"+string(chunk))
	}
	var rightToLeft []rune
	for _, span := range stringprep.TableD1 {
		for r := span[0]; r <= span[1]; r++ {
			if !prohibited(r) {
				rightToLeft = append(rightToLeft, r)
			}
		}
	}
	list = append(list, "\u05d0\u00a0"+string(rightToLeft))
	random, alphabet := rand.New(rand.NewPCG(1, 2)), []rune("aeoAS1 \u00a0\u200b\u00ad\u00e9\u01d6\u1e69\u0300\u0301\u0304\u0307\u0308\u0323\u0327\u0344\u0345\u03b1\u0f73\u1100\u1161\u11a8\uac00\uff76\uff9e")
	for range 30 {
		var b strings.Builder
		for range 1 + random.IntN(30) {
			b.WriteRune(alphabet[random.IntN(len(alphabet))])
		}
		list = append(list, b.String())
	}
	if *edges {
		for _, set := range append(slices.Clone(stringprep.SASLprep.Prohibits), stringprep.TableD1, stringprep.TableD2) {
			for _, span := range set {
				for _, r := range slices.Compact([]rune{span[0] - 1, span[0], span[1], span[1] + 1}) {
					if r > 0 && utf8.ValidRune(r) {
						list = append(list, probes(r)...)
					}
				}
			}
		}
	}
	return list
}

// PostgreSQL's server prepares a password with the same code as libpq.
func TestPasswordsArePreparedAsPostgresDoes(t *testing.T) {
	conn, err := pgx.Connect(t.Context(), postgres.Start(t).Reset(t))
	if err != nil {
		t.Fatal(err)
	}
	for _, password := range passwords() {
		var verifier string
		if _, err := conn.Exec(t.Context(), "ALTER ROLE mdcc PASSWORD '"+strings.ReplaceAll(password, "'", "''")+"'"); err != nil {
			t.Fatal(err)
		}
		if err := conn.QueryRow(t.Context(), "SELECT rolpassword FROM pg_authid WHERE rolname = 'mdcc'").Scan(&verifier); err != nil {
			t.Fatal(err)
		}
		if !Matches("mdcc", verifier, password) {
			t.Errorf("%+.40q is not prepared as %+.40q", password, prepare(password))
		}
	}
}
