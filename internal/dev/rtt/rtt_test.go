package rtt

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"mdcc/internal/dev/relay"
)

func write(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

const threeRegions = "region,a,b,c\na,0,10.5,20\nc,20,30,0\nb,10.5,0,30\n"

func TestRoundTrips(t *testing.T) {
	const ms = time.Millisecond
	want := relay.Topology{
		Regions:    []string{"a", "b", "c"},
		RoundTrips: [][]time.Duration{{0, 21 * ms / 2, 20 * ms}, {21 * ms / 2, 0, 30 * ms}, {20 * ms, 30 * ms, 0}},
	}
	files := map[string]string{"plain": threeRegions, "from Windows": "\ufeff" + strings.ReplaceAll(threeRegions, "\n", "\r\n"), "no last newline": strings.TrimSpace(threeRegions)}
	files["semicolons"], files["tabs"] = strings.ReplaceAll(threeRegions, ",", ";"), strings.ReplaceAll(threeRegions, ",", "\t")
	files["padded"] = strings.NewReplacer(",", " , ", "\n", ",\n,,\n").Replace(threeRegions)
	for name, text := range files {
		if got, err := Load(write(t, text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
	for _, c := range []struct{ old, replacement, want string }{
		{threeRegions, "", "empty"},
		{",c\n", "\n", "line 1: expected a header"},
		{",c\n", ",a\n", `"a" appears twice`},
		{"c,20,30,0\n", "", `no row for region "c"`},
		{"c,20", "d,20", `line 3: region "d" is not in the header`},
		{"c,20", "a,20", `"a" has a row already`},
		{"c,20,30", "c,20", "2 round trips, not 3"},
		{"10.5", "NaN", `line 2: "NaN" is not a round trip`},
		{"10.5", "-1", `"-1" is not a round trip`},
	} {
		_, err := Load(write(t, strings.Replace(threeRegions, c.old, c.replacement, 1)))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}

func FuzzRoundTrips(f *testing.F) {
	f.Add([]byte(threeRegions))
	f.Fuzz(func(t *testing.T, text []byte) {
		if topology, err := parseRoundTrips(text); err == nil && topology.RoundTrip(0, len(topology.Regions)-1) < 0 {
			t.Error("accepted a negative round trip")
		}
	})
}
