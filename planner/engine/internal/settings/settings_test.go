package settings

import (
	"bytes"
	"os"
	"testing"

	"mdcc/sql/sqlerr"
)

// A value is refused with a SQL error, or else SHOW prints something that SET takes for the same.
func FuzzSet(f *testing.F) {
	for _, seed := range []string{"", "on", "1.5min", "1e3 kB", "-7", `"a""b", c`, `"a`, "ISO, US", "Europe/Paris", "<+03>-3", "latin-1", "read committed"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, value string) {
		for name := range definitions {
			s := New()
			if err := s.Set(name, value, false); err != nil {
				if sqlerr.From(err).Code == sqlerr.InternalError {
					t.Errorf("%s: %v", name, err)
				}
				continue
			}
			_, shown, _ := s.Show(name)
			err := s.Set(name, shown, true)
			if _, again, _ := s.Show(name); err != nil || again != shown {
				t.Errorf("%s: %q, then %q, %v", name, shown, again, err)
			}
		}
	})
}

func TestEverySettingIsInTheManual(t *testing.T) {
	manual, err := os.ReadFile("../../../../docs/settings.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, d := range table {
		if !bytes.Contains(manual, []byte("`"+d.name+"`")) {
			t.Errorf("%s is missing", d.name)
		}
	}
}
