// Package frontend converses with one client that has logged in, in PostgreSQL's protocol.
//
// It turns each message from the client into a request to an engine.Session (frontend.go), and each of the session's
// answers into a message in the outbox (answers.go). It frames the data of COPY (copy.go). What a request means, and
// all about transactions and their replay, is the engine's.
//
// The engine keeps a request until its transaction ends, and a message is valid only until the next one is read. So a
// request shares no memory with its message.
package frontend

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/jackc/pgx/v5/pgproto3"

	"mdcc/internal/textfile"
	"mdcc/pgwire/internal/codec"
	"mdcc/pgwire/internal/outbox"
	"mdcc/planner/engine"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// A Connection is the way to a client. Any goroutine may call Wake and Hurry.
type Connection interface {
	// Receive returns the next message, which is valid until the next call. At a deadline that is
	// not zero it fails with os.ErrDeadlineExceeded. Any other error ends the session.
	Receive(deadline time.Time) (pgproto3.FrontendMessage, error)
	// Wake makes the present or the next Receive fail as if its deadline had come.
	Wake()
	// Hurry limits how long writes wait for the client from now on.
	Hurry()
}

// A Refusal stands for a message that the connection skipped, because the node had no memory for it.
type Refusal struct {
	pgproto3.FrontendMessage // an empty one of its kind
	Err                      error
}

// Serve runs a client's session until the client leaves, and returns nil, or until ctx or something else ends it.
func Serve(ctx context.Context, e *engine.Engine, conn Connection, out *outbox.Outbox, login engine.Login) error {
	answers := &answers{conn: conn, out: out}
	session := e.NewSession(ctx, answers, out)
	answers.session = session
	defer session.Close()
	defer context.AfterFunc(session.Context(), conn.Hurry)()

	out.Send(&pgproto3.AuthenticationOk{})
	if err := session.LogIn(login); err != nil {
		return err
	}
	processID, secret := session.CancelKey()
	out.Send(&pgproto3.BackendKeyData{ProcessID: processID, SecretKey: secret})
	session.Sync()

	in := &reader{conn: conn, session: session, out: out}
	for session.Ended() == nil {
		m, err := in.next()
		if _, leaves := m.(*pgproto3.Terminate); err != nil || leaves {
			return err
		}
		if err := request(session, in, m); err != nil {
			return err
		}
	}
	return session.Ended()
}

// request makes the request that a message stands for. Its error ends the session.
func request(s *engine.Session, in *reader, m pgproto3.FrontendMessage) error {
	switch m := m.(type) {
	case *pgproto3.Sync:
		s.Sync()
	case *pgproto3.Flush:
		s.Flush()
	case *pgproto3.Query:
		text, err := decodeSQL(s, m.String)
		if err != nil {
			s.RejectQuery(err)
		} else {
			s.Query(text)
		}
	case *pgproto3.Parse:
		text, err := decodeSQL(s, m.Query)
		s.Parse(&engine.Parse{Name: m.Name, Text: text, ParamTypes: slices.Clone(m.ParameterOIDs), Err: err})
	case *pgproto3.Bind:
		s.Bind(newBind(s, m))
	case *pgproto3.Describe:
		switch m.ObjectType {
		case 'S':
			s.DescribeStatement(m.Name)
		case 'P':
			s.DescribePortal(m.Name)
		default:
			s.Reject(sqlerr.New(sqlerr.ProtocolViolation, "invalid DESCRIBE message subtype %d", m.ObjectType))
		}
	case *pgproto3.Execute:
		e := engine.Execute{Portal: m.Portal, MaxRows: int32(m.MaxRows)}
		if s.GainsFromLast(e.Portal) {
			e.Last = in.syncFollows()
		}
		s.Execute(e)
	case *pgproto3.Close:
		switch m.ObjectType {
		case 'S':
			s.CloseStatement(m.Name)
		case 'P':
			s.ClosePortal(m.Name)
		default:
			s.Reject(sqlerr.New(sqlerr.ProtocolViolation, "invalid CLOSE message subtype %d", m.ObjectType))
		}
	case *pgproto3.FunctionCall:
		s.RejectQuery(sqlerr.Unsupported("the function call message"))
	case *Refusal:
		refuse(s, m)
	case *pgproto3.CopyData, *pgproto3.CopyDone, *pgproto3.CopyFail:
		// The rest of a COPY that failed.
	default:
		return sqlerr.New(sqlerr.ProtocolViolation, "unexpected message %T", m)
	}
	return nil
}

// refuse fails a message as if it had been read and found wrong.
func refuse(s *engine.Session, r *Refusal) {
	switch r.FrontendMessage.(type) {
	case *pgproto3.Query, *pgproto3.FunctionCall:
		s.RejectQuery(r.Err)
	case *pgproto3.CopyData, *pgproto3.CopyDone, *pgproto3.CopyFail:
		// The rest of a COPY that failed.
	default:
		s.Reject(r.Err)
	}
}

// decodeSQL converts and checks the text of statements as the client sent it.
func decodeSQL(s codec.Session, raw string) (string, error) {
	text, err := codec.DecodeText(s.Encoding(), raw)
	if err != nil && isUTF16(raw) {
		err = sqlerr.New(sqlerr.CharacterNotInRepertoire, "the text is in UTF-16").WithHint("Save the script as UTF-8.")
	}
	return text, err
}

// isUTF16 reports whether a text is readable only as its byte-order mark says. It cannot be run that way,
// since the client has cut it at its first zero byte.
func isUTF16(raw string) bool {
	decoded, err := io.ReadAll(textfile.NewReader(strings.NewReader(raw)))
	return err == nil && utf8.Valid(decoded) && !utf8.ValidString(raw)
}

// A bind is a Bind request together with its arguments, which saves an allocation.
type bind struct {
	request engine.Bind
	session codec.Session
	formats codec.Formats
	values  [][]byte // nil is NULL
}

func newBind(s codec.Session, m *pgproto3.Bind) *engine.Bind {
	b := &bind{session: s, values: slices.Clone(m.Parameters)}
	codes := slices.Concat(m.ParameterFormatCodes, m.ResultFormatCodes)
	b.formats = codes[:len(m.ParameterFormatCodes)]
	b.request = engine.Bind{Portal: m.DestinationPortal, Statement: m.PreparedStatement, Arguments: b, Formats: codes[len(b.formats):]}
	data := make([]byte, 0, b.Size())
	for i, v := range m.Parameters {
		if v != nil {
			data = append(data, v...)
			b.values[i] = data[len(data)-len(v):]
		}
	}
	return &b.request
}

// Len implements engine.Arguments.
func (b *bind) Len() int { return len(b.values) }

// Size implements engine.Arguments.
func (b *bind) Size() int {
	const sliceHeader = 24
	n := 2 * len(b.formats)
	for _, v := range b.values {
		n += sliceHeader + len(v)
	}
	return n
}

// Decode implements engine.Arguments.
func (b *bind) Decode(params []*types.Type, result *engine.Layout) ([]types.Value, error) {
	if result.Columns != nil {
		if err := codec.Formats(result.Formats).Check(len(result.Columns), "result columns"); err != nil {
			return nil, err
		}
	}
	if err := b.formats.Check(len(params), "parameters"); err != nil {
		return nil, err
	}
	args := make([]types.Value, len(params))
	for i, t := range params {
		arg, err := codec.Decode(b.session, t, b.formats.At(i), b.values[i])
		if err != nil {
			return nil, within(err, fmt.Sprintf("parameter $%d", i+1))
		}
		args[i] = arg
	}
	return args, nil
}
