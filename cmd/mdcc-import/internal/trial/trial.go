// Package trial is a scratch database in a temporary folder. The import runs each statement there before it writes it,
// so what it writes is known to load, by the same code that will load it.
package trial

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"slices"
	"sync"
	"syscall"

	"github.com/jackc/pgx/v5/pgconn"

	"mdcc/internal/server/node"
)

// A Database is a lone node that listens on no port, and the one connection to it.
type Database struct {
	node *node.Node
	conn *pgconn.PgConn
}

// A Refusal means that the database works, and will not take a statement.
type Refusal struct{ *pgconn.PgError }

// longestDetail keeps a whole row or a long expression out of the report.
const longestDetail = 200

// Error gives the cause, without the severity and the code.
func (r Refusal) Error() string {
	if r.Detail == "" || len(r.Detail) > longestDetail {
		return r.Message
	}
	return r.Message + ": " + r.Detail
}

// ErrBroken means that the database itself has failed, as when its disk is full.
var ErrBroken = errors.New("the trial load, in a folder under TMPDIR, failed")

// troubleClasses are the classes of SQLSTATE that are no fault of a statement.
var troubleClasses = []string{"08", "40", "53", "57", "58", "XX"}

// Open starts an empty database in a folder of its own.
func Open(ctx context.Context, dir string) (_ *Database, err error) {
	d := new(Database)
	defer func() {
		if err != nil {
			err = fmt.Errorf("%w: %w", ErrBroken, errors.Join(err, d.Close()))
		}
	}()
	client, server, err := socketPair()
	if err != nil {
		return nil, err
	}
	setup := node.Lone(dir, slog.New(slog.DiscardHandler))
	setup.Listeners.SQL = listenerOf(server)
	d.node, err = node.Start(setup)
	if err != nil {
		return nil, errors.Join(err, client.Close())
	}
	// The host only keeps the driver from looking for one, and the options shut out the user's PG variables.
	config, err := pgconn.ParseConfig("host=127.0.0.1 port=1 user=mdcc dbname=mdcc sslmode=disable target_session_attrs=any")
	if err != nil {
		return nil, errors.Join(err, client.Close())
	}
	config.RuntimeParams = map[string]string{}
	config.DialFunc = func(context.Context, string, string) (net.Conn, error) { return client, nil }
	d.conn, err = pgconn.ConnectConfig(ctx, config)
	return d, err
}

// Run runs one statement. Its error is a Refusal or an ErrBroken.
func (d *Database) Run(sql string) (*pgconn.Result, error) {
	results, err := d.conn.Exec(context.Background(), sql).ReadAll()
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok && !slices.Contains(troubleClasses, refusal.Code[:2]) {
		return nil, Refusal{refusal}
	} else if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrBroken, err)
	}
	return results[0], nil
}

// Close stops the database. The caller removes the folder.
func (d *Database) Close() (err error) {
	if d.conn != nil {
		err = d.conn.Close(context.Background())
	}
	if d.node != nil {
		err = errors.Join(err, d.node.Close(context.Background()))
	}
	return err
}

func socketPair() (a, b net.Conn, err error) {
	fds, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM, 0)
	if err != nil {
		return nil, nil, err
	}
	adopt := func(fd int) (net.Conn, error) {
		file := os.NewFile(uintptr(fd), "socket")
		defer func() { _ = file.Close() }() // the connection has its own copy
		return net.FileConn(file)
	}
	a, errA := adopt(fds[0])
	b, errB := adopt(fds[1])
	return a, b, errors.Join(errA, errB)
}

// A listener hands out one connection that exists already.
type listener struct {
	conns   chan net.Conn
	addr    net.Addr
	closing sync.Once
}

func listenerOf(conn net.Conn) *listener {
	l := &listener{conns: make(chan net.Conn, 1), addr: conn.LocalAddr()}
	l.conns <- conn
	return l
}

func (l *listener) Addr() net.Addr { return l.addr }

func (l *listener) Accept() (net.Conn, error) {
	if conn, open := <-l.conns; open {
		return conn, nil
	}
	return nil, net.ErrClosed
}

func (l *listener) Close() error {
	l.closing.Do(func() { close(l.conns) })
	return nil
}
