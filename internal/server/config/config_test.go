package config

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"mdcc/internal/limits"
)

func write(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func nodes(n int) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, "[[node]]\nname = \"n%d\"\nregion = \"são-%[1]d\"\npeer = \"h:%d\"\nsql = \"h:5433\"\n", i, 7000+i)
	}
	return text.String()
}

func inOneRegion(text string) string {
	return regexp.MustCompile(`são-\d+`).ReplaceAllString(text, "r")
}

func TestEvenRegionsGetAdvice(t *testing.T) {
	for text, want := range map[string]string{nodes(3): "", inOneRegion(nodes(32)): "", nodes(4): "With 4 regions a commit needs 3 of them"} {
		c, err := Load(write(t, text))
		if err != nil {
			t.Fatal(err)
		} else if got, _, _ := strings.Cut(c.Advice(), ","); got != want {
			t.Errorf("%v: got %q, want %q", c.Regions(), got, want)
		}
	}
}

// spellings returns text as various editors save it.
func spellings(t *testing.T, text string) map[string]string {
	t.Helper()
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return map[string]string{
		"plain": text, "BOM": "\ufeff" + text, "UTF-16": wide, "no last newline": strings.TrimSpace(text),
		"CRLF": strings.ReplaceAll(text, "\n", "\r\n"), "CR": strings.ReplaceAll(text, "\n", "\r"),
	}
}

func TestEverySpellingReadsAlike(t *testing.T) {
	want := []Node{{Name: "n0", Region: "são-0", Peer: "h:7000", SQL: "h:5433", SQLListen: ":5434"}}
	for name, text := range spellings(t, nodes(1)+"sql_listen = \":5434\"\n") {
		c, err := Load(write(t, text))
		if err != nil || !reflect.DeepEqual(c.Nodes, want) {
			t.Fatalf("%s: got %+v, %v", name, c, err)
		}
		if got := c.Nodes[0].Listen(); got != (Addresses{Peer: "h:7000", SQL: ":5434"}) {
			t.Errorf("%s: listens on %+v", name, got)
		}
	}
}

func TestBadFilesNameTheirFault(t *testing.T) {
	edit := func(old, replacement string) string { return strings.Replace(nodes(3), old, replacement, 1) }
	for _, c := range []struct{ text, want string }{
		{"", "no [[node]] entry"},
		{nodes(8), "from 1 to 7 regions, not 8"},
		{inOneRegion(nodes(33)), `region "r": a region has from 1 to 32 storage nodes, not 33`},
		{edit(`region = "são-1"`, `regoin = "x"`), `line 8: unknown key "regoin"; did you mean "region"?`},
		{"\ufeff" + strings.ReplaceAll(nodes(1)+"sql-listen = \":1\"", "\n", "\r\n"), `line 6: unknown key "sql-listen"; did you mean "sql_listen"?`},
		{edit("[[node]]", "[[nodes]]"), `line 1: unknown key "nodes"; did you mean "node"?`},
		{edit(`"h:7001"`, "7001"), "line 9, column 8: peer must be text in quotes"},
		{edit(`"n1"`, `"n1`), "line 7"},
		{edit("são-1", "s\xe3o"), "line 8 is not UTF-8"},
		{nodes(1) + "storage = false", "every node has storage = false"},
		{nodes(1) + `storage = "no"`, "storage must be true or false"},
		{edit("peer = \"h:7001\"", "storage = true"), `[[node]] 2 ("n1"): peer is missing`},
		{edit(`"n1"`, `"n0"`), "the same name"},
		{edit(`"n1"`, `"../x"`), "may not start with a dot"},
		{edit("h:7001", "h:7000"), "the same peer address"},
		{edit("h:7001", "h"), `peer: "h" is not a host and port`},
		{edit("h:7001", "h:70000"), "from 1 to 65535"},
		{edit("sql = \"h:5433\"\n", ""), `[[node]] 1 ("n0"): sql is missing`},
	} {
		if _, err := Load(write(t, c.text)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}

func FuzzFiles(f *testing.F) {
	f.Add([]byte(nodes(3)))
	f.Add([]byte("node.name.x = 1\n[node.x.y]\n"))
	f.Fuzz(func(t *testing.T, text []byte) {
		if c := (&Cluster{}); decode(text, c) == nil && c.Check() == nil && len(c.Regions()) > limits.Regions {
			t.Errorf("accepted %d regions", len(c.Regions()))
		}
	})
}
