package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"mdcc/internal/testkit/sqltest/outside"
)

// An exchange is a command of the tutorial, and what it should print. Three dots in that stand for any text.
type exchange struct{ command, output string }

// exchanges returns the commands of a page's console blocks. A command goes on after a backslash or a "do",
// until its loop or its here-document has ended.
func exchanges(page string) (all []exchange) {
	for _, block := range regexp.MustCompile("(?s)```console\n(.*?)```").FindAllStringSubmatch(page, -1) {
		for line := range strings.Lines(block[1]) {
			if command, starts := strings.CutPrefix(line, "$ "); starts {
				all = append(all, exchange{command: command})
			} else if last := &all[len(all)-1]; unfinished(last.command) {
				last.command += line
			} else {
				last.output += line
			}
		}
	}
	return all
}

func unfinished(command string) bool {
	return strings.HasSuffix(command, "\\\n") ||
		strings.Contains(command, "; do\n") && !strings.Contains(command, "done") ||
		strings.Contains(command, "<<'SQL'") && !strings.HasSuffix(command, "\nSQL\n")
}

func (e exchange) matches(output string) bool {
	words := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	pattern := strings.ReplaceAll(regexp.QuoteMeta(words(e.output)), `\.\.\.`, ".*")
	return regexp.MustCompile("^" + pattern + "$").MatchString(words(output))
}

// withFreePorts moves the demo's ports, from 5433 up, and the real nodes', from 6001 up.
func withFreePorts(t *testing.T, page string) string {
	first := freePorts(t, 6+9)
	var pairs []string
	for i := range 6 {
		pairs = append(pairs, strconv.Itoa(5433+i), strconv.Itoa(first+i))
	}
	for i := range 9 {
		pairs = append(pairs, strconv.Itoa(6001+i), strconv.Itoa(first+6+i))
	}
	return strings.NewReplacer(pairs...).Replace(page)
}

func TestTutorial(t *testing.T) {
	t.Parallel()
	page, err := os.ReadFile("../../docs/tutorial.md")
	check(t, err)
	steps := exchanges(withFreePorts(t, string(page)))
	if len(steps) < 30 {
		t.Fatalf("found only %d commands", len(steps))
	}
	self, err := os.Executable()
	check(t, err)
	bin, dir, outputs := t.TempDir(), t.TempDir(), t.TempDir()
	check(t, os.Symlink(self, filepath.Join(bin, "mdcc")))
	for _, name := range []string{"psql", "pg_dump", "curl"} {
		check(t, os.Symlink(outside.Program(t, name), filepath.Join(bin, name)))
	}
	var script strings.Builder
	for i, step := range steps {
		fmt.Fprintf(&script, "{\n%s} > '%s/%d' 2>&1\n", step.command, outputs, i)
	}

	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	shell := exec.CommandContext(ctx, outside.Program(t, "bash"), "-c", script.String())
	shell.Dir, shell.SysProcAttr = dir, &syscall.SysProcAttr{Setpgid: true}
	shell.Env = []string{beMain + "=1", "PATH=" + bin + ":/usr/bin:/bin", "HOME=" + dir, "LC_ALL=C"}
	check(t, shell.Start())
	defer func() { _ = syscall.Kill(-shell.Process.Pid, syscall.SIGKILL) }() // the servers, if the shell has left any
	if err := shell.Wait(); err != nil {
		t.Errorf("the shell: %v", err)
	}
	for i, step := range steps {
		output, err := os.ReadFile(filepath.Join(outputs, strconv.Itoa(i)))
		if err != nil {
			t.Fatalf("the shell did not reach\n$ %s", step.command)
		}
		// Bash reports a job that was killed whenever it notices.
		output = regexp.MustCompile(`(?m)^.*: line \d+: +\d+ Killed .*\n`).ReplaceAll(output, nil)
		if !step.matches(string(output)) {
			t.Errorf("$ %sprinted\n%s\nand the page has\n%s", step.command, output, step.output)
		}
	}
}
