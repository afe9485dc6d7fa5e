package pgwire_test

import (
	"encoding/binary"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgproto3"

	"mdcc/pgwire"
	"mdcc/pgwire/pgwiretest"
)

func openSocket(t *testing.T, c *pgwiretest.Cluster) net.Conn {
	socket, err := net.DialTCP("tcp", nil, c.Addrs[0])
	check(t, err)
	t.Cleanup(func() { _ = socket.Close() })
	check(t, socket.SetDeadline(time.Now().Add(patience)))
	return socket
}

func TestLastConnectionsAreForSuperusers(t *testing.T) {
	c := pgwiretest.Start(t, 1, pgwire.Options{MaxConnections: 7})
	connect(t, c.URL("")).run("CREATE ROLE app LOGIN")
	for _, step := range []struct {
		user string
		fit  int
	}{{"app", 3}, {"mdcc", 3}} {
		for range step.fit {
			connect(t, c.URL("")+" user="+step.user)
		}
		_, err := dial(t, c.URL("")+" user="+step.user)
		equal(t, "one more of "+step.user, code(err), "53300")
	}
	c.Servers[0].Reload(pgwire.Options{MaxConnections: 8})
	connect(t, c.URL("")).want("SHOW max_connections", "8")
}

func TestSilentSocketsKeepNobodyOut(t *testing.T) {
	t.Parallel()
	c := pgwiretest.Start(t, 1, pgwire.Options{Sockets: 16, LoginTime: time.Hour})
	first := openSocket(t, c)
	for range 20 {
		openSocket(t, c)
	}
	connect(t, c.URL("")).want("SHOW max_connections", "14")
	_, err := first.Read(make([]byte, 1))
	equal(t, "the first silent socket", err, io.EOF)
}

func TestProtocolVersions(t *testing.T) {
	c := start(t, 1)
	startup := func(major, minor uint32, parameters string) net.Conn {
		socket := openSocket(t, c)
		header := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(8+len(parameters))), major<<16|minor)
		_, err := socket.Write(append(header, parameters...))
		check(t, err)
		return socket
	}
	const login = "user\x00mdcc\x00\x00"
	for _, want := range []struct {
		major, minor       uint32
		parameters, answer string
	}{
		{3, 0, login, "ready"},
		{3, 1, login, "3.0[] ready"},
		{3, 2, login, "3.0[] ready"},
		{3, 9999, "_pq_.x\x00\x00" + login, "3.0[_pq_.x] ready"},
		{3, 65535, login, "3.0[] ready"},
		{3, 0, "\x00", "28000"},
		{3, 0, "", "08P01"},
		{3, 0, "user\x00mdcc\x00", "08P01"},
		{3, 0, login + "x\x00", "08P01"},
		{4, 0, login, "0A000"},
		{1234, 5681, "", "0A000"},
	} {
		frontend, answer := pgproto3.NewFrontend(startup(want.major, want.minor, want.parameters), nil), ""
		for done := false; !done; {
			m, err := frontend.Receive()
			check(t, err)
			switch m := m.(type) {
			case *pgproto3.NegotiateProtocolVersion:
				equal(t, "the version offered", m.NewestMinorProtocol, pgproto3.ProtocolVersion30)
				answer += "3.0[" + strings.Join(m.UnrecognizedOptions, " ") + "] "
			case *pgproto3.ErrorResponse:
				answer, done = answer+m.Code, true
			case *pgproto3.ReadyForQuery:
				answer, done = answer+"ready", true
			}
		}
		if answer != want.answer {
			t.Errorf("%d.%d with %q: got %q, want %q", want.major, want.minor, want.parameters, answer, want.answer)
		}
	}
	old, err := io.ReadAll(startup(2, 0, login))
	check(t, err)
	equal(t, "version 2", string(old), "EFATAL:  unsupported frontend protocol 2.0: server supports 3.0 to 3.0\n\x00")
}

// The room holds one large message. The client that stops halfway loses it to the other, and keeps its connection.
func TestStalledUploadMakesRoom(t *testing.T) {
	t.Parallel()
	c := pgwiretest.Start(t, 1, pgwire.Options{MessageRoomBytes: 4 << 20})
	stalled, other := connect(t, c.URL("")), connect(t, c.URL(""))
	large := "SELECT length('" + strings.Repeat("x", 15<<20) + "')"
	message, err := (&pgproto3.Query{String: large}).Encode(nil)
	check(t, err)
	_, err = stalled.Conn().Write(message[:len(message)-10]) // more than the kernel buffers, so it has the room
	check(t, err)
	other.want("SELECT length('"+strings.Repeat("x", 100_000)+"')", "100000")
	other.want("SELECT length('"+strings.Repeat("x", 1<<20)+"')", "1048576")

	_, err = stalled.Conn().Write(message[len(message)-10:])
	check(t, err)
	m, err := stalled.Frontend().Receive()
	check(t, err)
	if e, ok := m.(*pgproto3.ErrorResponse); !ok || e.Code != "53200" {
		t.Fatalf("the stalled upload got %#v", m)
	}
	_, err = stalled.Frontend().Receive()
	check(t, err)
	stalled.want("SELECT 1", "1")
}

func TestLargeMessagesAreRefusedWhileMemoryIsShort(t *testing.T) {
	c := start(t, 1)
	conn, value := connect(t, c.URL("")), []byte(strings.Repeat("x", 100<<10))
	conn.run("CREATE TABLE t (v text)")
	measure := func() string {
		return code(conn.ExecParams(t.Context(), "SELECT length($1::text)", [][]byte{value}, nil, nil, nil).Read().Err)
	}
	c.Servers[0].SetMemoryShort(true)
	equal(t, "a parameter", measure(), "53200")
	conn.want("SELECT '"+string(value)+"'", "53200")

	conn.send("COPY t FROM STDIN")
	conn.Frontend().Send(&pgproto3.CopyData{Data: value})
	conn.Frontend().Send(&pgproto3.CopyData{Data: value})
	conn.Frontend().Send(&pgproto3.CopyDone{})
	check(t, conn.Frontend().Flush())
	for failure, done := "", false; !done; {
		m, err := conn.Frontend().Receive()
		check(t, err)
		switch m := m.(type) {
		case *pgproto3.ErrorResponse:
			failure += m.Code
		case *pgproto3.ReadyForQuery:
			equal(t, "COPY", failure, "53200")
			done = true
		}
	}
	c.Servers[0].SetMemoryShort(false)
	equal(t, "a parameter afterwards", measure(), "")
	conn.want("SELECT count(*) FROM t", "0")
}
