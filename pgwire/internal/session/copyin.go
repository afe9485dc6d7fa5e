package session

import (
	"cmp"
	"errors"
	"io"
	"os"
	"slices"
	"strconv"

	"github.com/jackc/pgx/v5/pgproto3"

	"mdcc/internal/wait"
	"mdcc/pgwire/internal/copydata"
	"mdcc/planner"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

func (s *Session) copy(c *ast.Copy) (string, error) {
	format, err := copydata.NewFormat(c.Options, c.From, s.settings.Encoding)
	if err != nil {
		return "", err
	}
	var count int64
	if c.From {
		count, err = s.copyIn(c, format)
	} else {
		count, err = s.copyOut(c, format)
	}
	return "COPY " + strconv.FormatInt(count, 10), err
}

// copyFormats returns the format code of a COPY, and the same for each column.
func copyFormats(f *copydata.Format, columns int) (byte, []uint16) {
	code := byte(pgproto3.TextFormat)
	if f.Binary {
		code = pgproto3.BinaryFormat
	}
	return code, slices.Repeat([]uint16{uint16(code)}, columns)
}

func columnNames(columns []planner.Column) []string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.Name
	}
	return names
}

func (s *Session) copyIn(c *ast.Copy, format *copydata.Format) (count int64, err error) {
	// The data may be too much to replay, so nothing must be left that could call for that.
	if err := s.settle(); err != nil {
		return 0, err
	}
	tx, err := s.txnFor(c, nil)
	if err != nil {
		return 0, err
	}
	loader, err := s.planner.Load(s.ctx, tx, c.Table, c.Columns)
	if err != nil {
		return 0, err
	}
	columns := loader.Columns
	if err := format.Bind(columnNames(columns)); err != nil {
		return 0, err
	}
	code, codes := copyFormats(format, len(columns))
	s.out.Send(&pgproto3.CopyInResponse{OverallFormat: code, ColumnFormatCodes: codes})
	s.flush()

	if s.current.input == nil {
		s.current.input = &recording{}
	}
	in := &copyInput{session: s, recording: s.current.input}
	reader := format.NewReader(in)
	where := func() string { return "COPY " + c.Table.Name + ", " + reader.Place() }
	row := make([]types.Value, len(columns))
	for ; ; count++ {
		fields, err := reader.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return 0, within(err, where())
		}
		if len(columns) > 1 && len(fields) == 1 && fields[0] == nil {
			return 0, within(errMissing(columns[1]).WithHint("The line is empty, or has one NULL. Remove it from the file."), where())
		}
		for i, field := range fields {
			if row[i], err = s.decodeField(columns[i].Type, format, field); err != nil {
				return 0, within(err, where()+", column "+columns[i].Name+quoteField(format, field))
			}
		}
		if len(fields) < len(columns) {
			return 0, within(errMissing(columns[len(fields)]), where())
		}
		if err := cmp.Or(s.interrupted(), loader.Insert(row)); err != nil {
			return 0, within(err, where())
		}
	}
	if _, err := io.Copy(io.Discard, in); err != nil { // what follows an end marker
		return 0, err
	}
	return count, loader.Finish()
}

func errMissing(c planner.Column) *sqlerr.Error {
	return sqlerr.New(sqlerr.BadCopyFileFormat, `missing data for column "%s"`, c.Name)
}

func (s *Session) decodeField(t *types.Type, format *copydata.Format, field []byte) (types.Value, error) {
	if format.Binary || field == nil {
		return s.decode(t, pgproto3.BinaryFormat, field)
	}
	text := string(field) // the reader converted it, but an escape can spell any byte
	if err := types.CheckText(text); err != nil {
		return types.Null, err
	}
	return t.Parse(&s.env.Settings, text)
}

func quoteField(format *copydata.Format, field []byte) string {
	const shown = 100
	switch {
	case format.Binary:
		return ""
	case len(field) > shown:
		return `: "` + string(field[:shown]) + `..."`
	}
	return `: "` + string(field) + `"`
}

// A recording is what a client sent for one COPY, kept for a replay while the journal has room.
type recording struct {
	data []byte
	end  error // io.EOF or the client's reason for failing, once it has sent either
}

func (r *recording) size() int {
	if r == nil {
		return 0
	}
	return len(r.data)
}

// copyInput reads the data of a COPY: what was recorded, and then what the client sends.
type copyInput struct {
	session *Session
	*recording
	replayed bool
	unread   []byte
}

func (in *copyInput) Read(p []byte) (int, error) {
	if !in.replayed {
		in.unread, in.replayed = in.data, true
	}
	for len(in.unread) == 0 {
		if in.end != nil {
			return 0, in.end
		}
		if err := in.receive(); err != nil {
			return 0, err
		}
	}
	n := copy(p, in.unread)
	in.unread = in.unread[n:]
	return n, nil
}

func (in *copyInput) receive() error {
	s := in.session
	if !s.out.Agrees() {
		return errChanged
	}
	if err := s.checkMemory(); err != nil {
		return err
	}
	deadline, _ := s.ctx.Deadline()
	endWait := wait.Begin(s.ctx)
	m, err := s.client.Receive(deadline)
	endWait()
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return s.interrupted()
	} else if err != nil {
		s.ended = err
		return sqlerr.New(sqlerr.ConnectionFailure, "the connection ended during COPY")
	}
	switch m := m.(type) {
	case *pgproto3.CopyData:
		if in.unread = m.Data; s.journal.grow(len(m.Data)) {
			in.data = append(in.data, m.Data...)
		} else {
			in.data = nil
		}
	case *Refusal:
		in.end = m.Err
	case *pgproto3.CopyDone:
		in.end = io.EOF
	case *pgproto3.CopyFail:
		in.end = sqlerr.New(sqlerr.QueryCanceled, "COPY from stdin failed: %s", m.Message)
	case *pgproto3.Flush, *pgproto3.Sync: // a driver sends these before it knows that this is a COPY
	default:
		s.ended = sqlerr.New(sqlerr.ProtocolViolation, "unexpected message %T during COPY from stdin", m)
		return s.ended
	}
	return s.interrupted()
}
