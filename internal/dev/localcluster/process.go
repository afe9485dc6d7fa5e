package localcluster

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"time"
)

// A Process is a server that was started here.
type Process struct {
	cmd     *exec.Cmd
	logPath string
	exited  chan struct{}
	err     error // set before exited is closed
}

// StartProcess starts cmd with its output appended to a file. It is put in a group of its own,
// so that Ctrl-C reaches only this program, which then stops it in good order.
func StartProcess(cmd *exec.Cmd, logPath string) (*Process, error) {
	log, err := os.OpenFile(logPath, os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o600)
	if err != nil {
		return nil, err
	}
	defer func() { _ = log.Close() }()
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = &syscall.SysProcAttr{}
	}
	cmd.Stdout, cmd.Stderr, cmd.SysProcAttr.Setpgid = log, log, true
	dieWithParent(cmd.SysProcAttr)
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	p := &Process{cmd: cmd, logPath: logPath, exited: make(chan struct{})}
	go func() {
		p.err = cmd.Wait()
		close(p.exited)
	}()
	return p, nil
}

// Signal sends a signal, unless the process has exited.
func (p *Process) Signal(s syscall.Signal) { _ = p.cmd.Process.Signal(s) }

// Running reports whether the process has yet to exit.
func (p *Process) Running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return true
	}
}

// Stop sends a signal and waits. It returns an error unless the process exits with status 0.
func (p *Process) Stop(s syscall.Signal) error {
	p.Signal(s)
	return p.Wait()
}

// Wait returns once the process has exited, with an error unless its status was 0.
// It kills one that takes more than a minute.
func (p *Process) Wait() error {
	overdue := time.AfterFunc(time.Minute, func() { p.Signal(syscall.SIGKILL) })
	defer overdue.Stop()
	<-p.exited
	if p.err != nil {
		return p.failure(p.err)
	}
	return nil
}

// Kill ends the process as kill -9 does, and waits.
func (p *Process) Kill() {
	p.Signal(syscall.SIGKILL)
	<-p.exited
}

// Log returns what the process, and those before it with the same file, have written.
func (p *Process) Log() string {
	text, _ := os.ReadFile(p.logPath) // with no file, nothing was written
	return string(text)
}

func (p *Process) failure(err error) error {
	const tailBytes = 6000
	log := p.Log()
	start := max(0, len(log)-tailBytes)
	if crash := strings.Index(log, "panic: "); crash >= 0 {
		start = crash
	}
	return fmt.Errorf("%s: %w; its log has:\n%s", strings.Join(p.cmd.Args, " "), err, log[start:min(len(log), start+tailBytes)])
}

// Await calls ready until it returns nil. It gives up if the process exits, or after a minute.
func (p *Process) Await(ctx context.Context, ready func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	for {
		err := ready(ctx)
		if err == nil {
			return nil
		}
		select {
		case <-p.exited:
			return p.failure(errors.Join(errors.New("exited"), p.err))
		case <-ctx.Done():
			return p.failure(errors.Join(ctx.Err(), err))
		case <-time.After(20 * time.Millisecond):
		}
	}
}

// ResidentBytes returns the process's memory now and at its peak. Both are 0 on a system with no /proc.
func (p *Process) ResidentBytes() (now, peak int64) {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.cmd.Process.Pid))
	for line := range strings.Lines(string(status)) {
		_, _ = fmt.Sscanf(line, "VmRSS: %d", &now)
		_, _ = fmt.Sscanf(line, "VmHWM: %d", &peak)
	}
	return now << 10, peak << 10
}

// Ports come from below the range that systems draw on for outgoing connections,
// so that a server's is still free when it restarts.
const firstPort, portCount = 12000, 20000

var portCursor = func() *atomic.Int64 {
	cursor := new(atomic.Int64)
	cursor.Store(rand.Int64N(portCount))
	return cursor
}()

// FreePorts returns the first of n consecutive loopback ports that are free, and that it has not returned lately.
func FreePorts(ctx context.Context, n int) (int, error) {
	var err error
search:
	for range 100 {
		first := firstPort + int(portCursor.Add(int64(n))-int64(n))%portCount
		for port := first; port < first+n; port++ {
			var l net.Listener
			l, err = new(net.ListenConfig).Listen(ctx, "tcp", Loopback(port))
			if err != nil {
				continue search
			}
			_ = l.Close()
		}
		return first, nil
	}
	return 0, fmt.Errorf("no free ports: %w", err)
}

// Loopback returns the address of a port on this machine.
func Loopback(port int) string { return net.JoinHostPort("127.0.0.1", strconv.Itoa(port)) }
