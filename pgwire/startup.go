package pgwire

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgproto3"

	"mdcc/planner/engine"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// The codes that a request sends in place of a protocol version.
const (
	cancelCode = 1234<<16 | 5678 + iota
	sslCode
	gssCode
)

// greet reads up to the client's startup message. It returns nil if the client only came to cancel.
func (c *conn) greet() (*pgproto3.StartupMessage, error) {
	asked := map[uint32]bool{} // a client may ask once each for GSSAPI and for TLS
	for {
		endWait := c.server.lobby.awaitClient(c)
		body, err := c.in.Startup()
		endWait()
		if err != nil {
			return nil, err
		}
		code := binary.BigEndian.Uint32(body)
		switch {
		case code == cancelCode: // libpq sends it in the clear
			var m pgproto3.CancelRequest
			if m.Decode(body) == nil {
				c.server.engine.Cancel(m.ProcessID, m.SecretKey)
			}
			return nil, nil
		case code != sslCode && code != gssCode || asked[code]:
			return c.decodeStartup(code, body[4:])
		}
		asked[code] = true
		if err := c.answerEncryption(code == sslCode && c.awaitsTLS()); err != nil {
			return nil, err
		}
	}
}

// decodeStartup takes any version 3.x. The library's decoder takes only those that it knows.
func (c *conn) decodeStartup(version uint32, body []byte) (*pgproto3.StartupMessage, error) {
	if major, minor := version>>16, version&0xffff; major != 3 {
		text := fmt.Sprintf("unsupported frontend protocol %d.%d: server supports 3.0 to 3.0", major, minor)
		if major > 3 {
			return nil, sqlerr.New(sqlerr.FeatureNotSupported, "%s", text)
		}
		_, _ = io.WriteString(c.stream, "EFATAL:  "+text+"\n\x00") // an error as those versions have it; nobody is left to tell of a failure
		return nil, io.EOF
	}
	m := &pgproto3.StartupMessage{ProtocolVersion: version, Parameters: map[string]string{}}
	fields := strings.Split(string(body), "\x00")
	for ; len(fields) > 2 && fields[0] != ""; fields = fields[2:] {
		m.Parameters[fields[0]] = fields[1]
	}
	if !slices.Equal(fields, []string{"", ""}) {
		return nil, sqlerr.New(sqlerr.ProtocolViolation, "invalid startup packet layout: expected terminator as last byte")
	}
	return m, nil
}

func (c *conn) awaitsTLS() bool { return c.server.options.TLS != nil && c.stream == c.socket }

func (c *conn) answerEncryption(agree bool) error {
	if !agree {
		_, err := c.stream.Write([]byte{'N'})
		return err
	}
	if _, err := c.stream.Write([]byte{'S'}); err != nil {
		return err
	}
	return c.encrypt()
}

// login finds out who the client is, and what it asks for.
func (c *conn) login(m *pgproto3.StartupMessage) (engine.Login, error) {
	login, extensions, err := readStartup(m.Parameters)
	if err != nil {
		return login, err
	}
	if c.awaitsTLS() {
		return login, sqlerr.New(sqlerr.InvalidAuthorizationSpecification, "this server requires TLS").
			WithHint("Connect with sslmode=verify-full and the cluster's CA certificate as sslrootcert.")
	}
	if m.ProtocolVersion != pgproto3.ProtocolVersion30 || extensions != nil {
		// PostgreSQL sends the whole version here, and libpq expects it.
		c.out.Send(&pgproto3.NegotiateProtocolVersion{NewestMinorProtocol: pgproto3.ProtocolVersion30, UnrecognizedOptions: extensions})
	}
	if err := c.server.ready(c.server.ctx); err != nil || !c.server.options.RequirePassword {
		return login, err
	}
	return login, c.authenticate(login.User)
}

func (s *Server) ready(ctx context.Context) error {
	if s.options.Ready == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, s.options.LoginTime)
	defer cancel()
	if err := s.options.Ready(ctx); err != nil {
		return sqlerr.New(sqlerr.CannotConnectNow, "%v", err)
	}
	return nil
}

// readStartup sorts a startup message's parameters into a login and the names of the protocol
// extensions that it asks for.
func readStartup(parameters map[string]string) (login engine.Login, extensions []string, err error) {
	login.Settings, err = readOptions(parameters["options"])
	if err != nil {
		return login, nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(parameters)) {
		value := parameters[name]
		if err := types.CheckText(name + value); err != nil {
			return login, nil, err
		}
		switch {
		case name == "user":
			login.User = value
		case name == "database":
			login.Database = value
		case name == "options":
		case name == "replication":
			if on, err := types.Bool.Parse(nil, value); err != nil || on.Bool() {
				return login, nil, sqlerr.Unsupported("a replication connection")
			}
		case strings.HasPrefix(name, "_pq_."):
			extensions = append(extensions, name)
		default:
			login.Settings = append(login.Settings, engine.Setting{Name: name, Value: value})
		}
	}
	if login.User == "" {
		return login, nil, sqlerr.New(sqlerr.InvalidAuthorizationSpecification, "no user name specified in startup packet")
	}
	if login.Database == "" {
		login.Database = login.User
	}
	return login, extensions, nil
}

// readOptions reads the settings in a command line such as `-c a=1 --b=two\ words`.
func readOptions(line string) ([]engine.Setting, error) {
	var list []engine.Setting
	for args := splitArguments(line); len(args) > 0; args = args[1:] {
		arg := args[0]
		if arg == "-c" && len(args) > 1 {
			args = args[1:]
			arg += args[0]
		}
		name, value, ok := strings.Cut(arg, "=")
		if !ok || !strings.HasPrefix(name, "-c") && !strings.HasPrefix(name, "--") {
			return nil, sqlerr.New(sqlerr.SyntaxError, "invalid command-line argument for server process: %s", args[0]).
				WithHint("Give each setting as -c name=value.")
		}
		list = append(list, engine.Setting{Name: strings.ReplaceAll(name[2:], "-", "_"), Value: value})
	}
	return list, nil
}

func splitArguments(line string) []string {
	var args []string
	var arg []rune
	escaped := false
	for _, r := range line + "  " {
		switch {
		case !escaped && r == '\\':
			escaped = true
		case escaped || !strings.ContainsRune(" \t\r\n", r):
			arg, escaped = append(arg, r), false
		case arg != nil:
			args, arg = append(args, string(arg)), nil
		}
	}
	return args
}
