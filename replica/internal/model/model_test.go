// Package model checks one record's protocol exhaustively, with SPIN.
package model

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"mdcc/replica/internal/paxos"
	"mdcc/replica/record"
)

var exhaustive = flag.Bool("exhaustive", false, "search the whole state space, which takes about two minutes")

// parameters are the model's macros.
type parameters struct {
	stock              int
	decrements         [3]int // 0 is a write
	fast, keep, shares int    // the demarcation limit is shares in 15
}

// asBuilt reads the protocol's constants off the code that the server runs.
func asBuilt(stock int, decrements ...int) parameters {
	q := paxos.NewQuorums(5)
	p := parameters{stock: stock, decrements: [3]int(decrements), fast: q.Fast}
	for q.WithinLimit(record.AmountOf(int64(p.shares+1)), record.AmountOf(15)) {
		p.shares++
	}
	for votes := []paxos.Vote{}; q.Keep(q.Classic, votes) == paxos.Undecided; p.keep++ {
		votes = append(votes, paxos.Vote{Ballot: paxos.Ballot{Fast: true}, Fate: paxos.Accept})
	}
	return p
}

// search returns the verifier's report.
func search(t *testing.T, p parameters) string {
	if !*exhaustive {
		t.Skip("needs -exhaustive, and SPIN")
	}
	t.Parallel()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(".")); err != nil {
		t.Fatal(err)
	}
	var out []byte
	for _, command := range []string{
		fmt.Sprintf("spin -a -DSTOCK=%d -DD0=%d -DD1=%d -DD2=%d -DF=%d -DKEEP=%d -DSHARE=%d -DOF=15 record.pml",
			p.stock, p.decrements[0], p.decrements[1], p.decrements[2], p.fast, p.keep, p.shares),
		"gcc -O2 -w -DSAFETY -DNOREDUCE -DNOBOUNDCHECK -DMEMLIM=2000 -o pan pan.c",
		"./pan -n -E -m10000 -w23",
	} {
		words := strings.Fields(command)
		cmd := exec.CommandContext(t.Context(), words[0], words[1:]...)
		cmd.Dir = dir
		var err error
		out, err = cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("%s: %v\n%s", command, err, out)
		}
	}
	return string(out)
}

func TestNoStateBreaksAPromise(t *testing.T) {
	for name, p := range map[string]parameters{
		"three deltas":           asBuilt(3, 1, 1, 2),
		"two deltas and a write": asBuilt(3, 2, 2, 0),
	} {
		t.Run(name, func(t *testing.T) {
			report := search(t, p)
			if !strings.Contains(report, "errors: 0") || strings.Contains(report, "not completed") || strings.Contains(report, "too small") {
				t.Fatal(report)
			}
			t.Log(regexp.MustCompile(`\S+ states, stored`).FindString(report))
		})
	}
}

func TestWrongConstantsDo(t *testing.T) {
	papersLimit, smallQuorum, keepsTooLittle := asBuilt(5, 2, 2, 2), asBuilt(3, 2, 2, 0), asBuilt(3, 1, 1, 2)
	papersLimit.shares, smallQuorum.fast, keepsTooLittle.keep = 12, 3, 3
	for name, p := range map[string]parameters{
		"the paper's limit": papersLimit, "a fast quorum of three": smallQuorum, "keeping only unanimous votes": keepsTooLittle,
	} {
		t.Run(name, func(t *testing.T) {
			if report := search(t, p); !strings.Contains(report, "assertion violated") {
				t.Fatal(report)
			}
		})
	}
}
