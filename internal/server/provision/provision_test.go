package provision

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"mdcc/internal/server/config"
)

var ports = Ports{Peer: 7001, SQL: 5433, HTTP: 8433}

func describe(nodes []config.Node) string {
	var words []string
	for _, n := range nodes {
		words = append(words, fmt.Sprintf("%s/%s@%s", n.Region, n.Name, n.Peer))
	}
	return strings.Join(words, " ")
}

func TestPlan(t *testing.T) {
	for args, want := range map[string]string{
		"a=h,i b=h a=[::1]":              "a/a@h:7001 a/a.2@i:7001 b/b@h:7002 a/a.3@[::1]:7001",
		"a=h,":                           "is not REGION=HOST",
		"a=h,b=i":                        "is not REGION=HOST",
		"a=h:7001":                       "ports have flags of their own",
		"=h":                             "name is missing",
		"a=h" + strings.Repeat(",h", 32): "from 1 to 32 storage nodes",
	} {
		c, err := Plan(strings.Fields(args), ports)
		if err == nil && describe(c.Nodes) != want || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %s, %v; want %s", args, describe(c.Nodes), err, want)
		}
	}
}

func TestAddKeepsKeysAndCommentsAndReusesNoName(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	dir := filepath.Join(t.TempDir(), "cluster")
	read := func(path ...string) []byte {
		t.Helper()
		text, err := os.ReadFile(filepath.Join(dir, filepath.Join(path...)))
		must(err)
		return text
	}
	if _, _, err := Add(dir, []string{"a=h"}, ports, time.Hour); err == nil || !strings.Contains(err.Error(), "the folder that mdcc init wrote") {
		t.Fatalf("with no folder: %v", err)
	}
	c, err := Plan([]string{"a=h,i"}, ports)
	must(err)
	must(Create(dir, c, time.Hour))
	key, file := read("nodes", "a", "node.key"), read(ConfigFile)
	edited := string(file[:bytes.LastIndex(file, []byte("[[node]]"))]) + "# a.2 was drained"
	must(os.WriteFile(filepath.Join(dir, ConfigFile), []byte(edited), 0o600))

	_, _, err = Add(dir, []string{"a=h", "b=j"}, ports, time.Hour)
	must(err)
	c, err = config.Load(filepath.Join(NodeDir(dir, "b"), ConfigFile))
	must(err)
	if got := describe(c.Nodes); got != "a/a@h:7001 a/a.3@h:7002 b/b@j:7001" {
		t.Errorf("got %s", got)
	}
	if !bytes.HasPrefix(read(ConfigFile), []byte(edited)) || !bytes.Equal(read(ConfigFile), read("nodes", "a", ConfigFile)) {
		t.Errorf("the file is now:\n%s", read(ConfigFile))
	}
	if !bytes.Equal(key, read("nodes", "a", "node.key")) || bytes.Equal(key, read("nodes", "a.3", "node.key")) {
		t.Error("a key was replaced or shared")
	}
}
