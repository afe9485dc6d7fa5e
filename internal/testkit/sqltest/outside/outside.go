// Package outside runs other projects' programs for tests: servers to compare with, and clients.
package outside

import (
	"bytes"
	"os"
	"os/exec"
	"os/user"
	"strconv"
	"syscall"
	"testing"
	"time"
)

// Missing skips a test that lacks a program, or fails it if the variable CI is "true".
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf("%s is missing, and CI=true requires it", what)
	}
	t.Skipf("%s is missing: tools/install-programs gets it on Debian", what)
}

// Program returns the path of a program, or else calls Missing.
func Program(t testing.TB, name string) string {
	t.Helper()
	for _, prefix := range []string{"/usr/lib/postgresql/15/bin/", "", "/usr/sbin/"} {
		if path, err := exec.LookPath(prefix + name); err == nil {
			return path
		}
	}
	Missing(t, name)
	return ""
}

// Output runs a command that must succeed, and returns its standard output.
func Output(t testing.TB, cmd *exec.Cmd) string {
	t.Helper()
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", cmd, err, out, &stderr)
	}
	return string(out)
}

// Process is a server that lives as long as a test.
type Process struct {
	t      testing.TB
	cmd    *exec.Cmd
	log    bytes.Buffer
	exited chan error
}

// Start starts a server, which gets SIGQUIT when the test ends.
func Start(t testing.TB, cmd *exec.Cmd) *Process {
	t.Helper()
	p := &Process{t: t, cmd: cmd, exited: make(chan error, 1)}
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = Tied()
	}
	cmd.Stdout, cmd.Stderr = &p.log, &p.log
	check(t, cmd.Start())
	go func() {
		p.exited <- cmd.Wait()
		close(p.exited)
	}()
	t.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGQUIT) // fails only if it has exited
		<-p.exited
	})
	return p
}

// Pause waits between attempts to reach the server, and fails the test if it has exited.
func (p *Process) Pause(d time.Duration) {
	p.t.Helper()
	select {
	case err := <-p.exited:
		p.t.Fatalf("%s: %v\n%s", p.cmd, err, &p.log)
	case <-time.After(d):
	}
}

// Unprivileged returns a folder for a server that will not run as root, and the attributes with
// which to run it. Unlike t.TempDir, it is open to that user and short enough for a socket's path.
func Unprivileged(t testing.TB) (string, *syscall.SysProcAttr) {
	t.Helper()
	dir, err := os.MkdirTemp("", "mdcc")
	check(t, err)
	t.Cleanup(func() { check(t, os.RemoveAll(dir)) })
	if os.Geteuid() != 0 {
		return dir, Tied()
	}
	nobody, err := user.Lookup("nobody")
	check(t, err)
	uid, err := strconv.Atoi(nobody.Uid)
	check(t, err)
	gid, err := strconv.Atoi(nobody.Gid)
	check(t, err)
	check(t, os.Chown(dir, uid, gid))
	attributes := Tied()
	attributes.Credential = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
	return dir, attributes
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
