package frontend

import (
	"errors"
	"io"
	"os"
	"slices"
	"time"

	"github.com/jackc/pgx/v5/pgproto3"

	"mdcc/pgwire/internal/codec"
	"mdcc/pgwire/internal/copydata"
	"mdcc/pgwire/internal/outbox"
	"mdcc/planner"
	"mdcc/planner/engine"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

func (a *answers) CopyIn(c *ast.Copy) (engine.CopyIn, error) {
	format, err := copydata.NewFormat(c.Options, true, a.session.Encoding())
	return &copyIn{conn: a.conn, out: a.out, session: a.session, format: format, table: c.Table.Name}, err
}

func (a *answers) CopyOut(c *ast.Copy) (engine.CopyOut, error) {
	format, err := copydata.NewFormat(c.Options, false, a.session.Encoding())
	return &copyOut{out: a.out, session: a.session, format: format, text: []byte{}}, err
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

// copyIn is an engine.CopyIn that reads CopyData messages.
type copyIn struct {
	conn    Connection
	out     *outbox.Outbox
	session codec.Session
	format  *copydata.Format
	table   string
	columns []planner.Column
}

func (c *copyIn) Start(columns []planner.Column) error {
	c.columns = columns
	if err := c.format.Bind(columnNames(columns)); err != nil {
		return err
	}
	code, codes := copyFormats(c.format, len(columns))
	c.out.Send(&pgproto3.CopyInResponse{OverallFormat: code, ColumnFormatCodes: codes})
	return nil
}

func (c *copyIn) Receive(deadline time.Time) (data []byte, end, err error) {
	m, err := c.conn.Receive(deadline)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return nil, nil, nil
	}
	if err != nil {
		return nil, nil, err
	}
	switch m := m.(type) {
	case *pgproto3.CopyData:
		data = m.Data
	case *Refusal:
		end = m.Err
	case *pgproto3.CopyDone:
		end = io.EOF
	case *pgproto3.CopyFail:
		end = sqlerr.New(sqlerr.QueryCanceled, "COPY from stdin failed: %s", m.Message)
	case *pgproto3.Flush, *pgproto3.Sync: // a driver sends these before it knows that this is a COPY
	default:
		err = sqlerr.New(sqlerr.ProtocolViolation, "unexpected message %T during COPY from stdin", m)
	}
	return data, end, err
}

func (c *copyIn) Decode(data io.Reader, insert func([]types.Value) error) error {
	reader := c.format.NewReader(data)
	where := func() string { return "COPY " + c.table + ", " + reader.Place() }
	row := make([]types.Value, len(c.columns))
	for {
		fields, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return within(err, where())
		}
		if len(c.columns) > 1 && len(fields) == 1 && fields[0] == nil {
			return within(errMissing(c.columns[1]).WithHint("The line is empty, or has one NULL. Remove it from the file."), where())
		}
		for i, field := range fields {
			row[i], err = c.decodeField(c.columns[i].Type, field)
			if err != nil {
				return within(err, where()+", column "+c.columns[i].Name+c.quoteField(field))
			}
		}
		if len(fields) < len(c.columns) {
			return within(errMissing(c.columns[len(fields)]), where())
		}
		if err := insert(row); err != nil {
			return within(err, where())
		}
	}
}

func errMissing(c planner.Column) *sqlerr.Error {
	return sqlerr.New(sqlerr.BadCopyFileFormat, `missing data for column "%s"`, c.Name)
}

func (c *copyIn) decodeField(t *types.Type, field []byte) (types.Value, error) {
	if c.format.Binary || field == nil {
		return codec.Decode(c.session, t, pgproto3.BinaryFormat, field)
	}
	text := string(field) // the reader converted it, but an escape can spell any byte
	if err := types.CheckText(text); err != nil {
		return types.Null, err
	}
	return t.Parse(c.session.TextSettings(), text)
}

func (c *copyIn) quoteField(field []byte) string {
	const shown = 100
	switch {
	case c.format.Binary:
		return ""
	case len(field) > shown:
		return `: "` + string(field[:shown]) + `..."`
	}
	return `: "` + string(field) + `"`
}

// copyOut is an engine.CopyOut that sends a CopyData message for each row.
type copyOut struct {
	out     *outbox.Outbox
	session codec.Session
	format  *copydata.Format
	columns []planner.Column
	fields  [][]byte
	text    []byte // what fields refer to; never nil, since a nil field is NULL
}

func (c *copyOut) Check(columns []planner.Column) error {
	c.columns, c.fields = columns, make([][]byte, len(columns))
	return c.format.Bind(columnNames(columns))
}

func (c *copyOut) Start() error {
	code, codes := copyFormats(c.format, len(c.columns))
	c.out.Send(&pgproto3.CopyOutResponse{OverallFormat: code, ColumnFormatCodes: codes})
	header, err := c.format.Header()
	c.send(header)
	return err
}

func (c *copyOut) Row(row []types.Value) (err error) {
	message := c.out.StartMessage(copyData)
	if c.format.Binary {
		message, err = codec.AppendRow(c.session, message, c.columns, codec.AllBinary, row)
	} else {
		message, err = c.format.AppendLine(message, c.print(row))
	}
	if err != nil {
		return err
	}
	return sendRow(c.out, message)
}

// print returns the text of each value, which is valid until the next call.
func (c *copyOut) print(row []types.Value) [][]byte {
	settings := c.session.TextSettings()
	c.text = c.text[:0]
	for i, column := range c.columns {
		c.fields[i] = nil
		if !row[i].IsNull() {
			start := len(c.text)
			c.text = column.Type.AppendText(settings, c.text, row[i])
			c.fields[i] = slices.Clip(c.text[start:])
		}
	}
	return c.fields
}

func (c *copyOut) End() error {
	c.send(c.format.Trailer())
	c.out.Send(&pgproto3.CopyDone{})
	return nil
}

func (c *copyOut) send(data []byte) {
	if len(data) > 0 {
		c.out.Send(&pgproto3.CopyData{Data: data})
	}
}
