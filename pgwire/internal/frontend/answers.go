package frontend

import (
	"cmp"
	"errors"
	"unicode/utf8"

	"github.com/jackc/pgx/v5/pgproto3"

	"mdcc/internal/limits"
	"mdcc/pgwire/internal/codec"
	"mdcc/pgwire/internal/outbox"
	"mdcc/planner/engine"
	"mdcc/sql/charset"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/txn"
)

// The kinds of message that are encoded here and not by pgproto3, since every statement has them.
const (
	dataRow         = 'D'
	copyData        = 'd'
	commandComplete = 'C'
	readyForQuery   = 'Z'
)

// answers is the engine.Client of a session. It puts a message for each answer into the outbox.
type answers struct {
	conn    Connection
	out     *outbox.Outbox
	session codec.Session
}

var acknowledgements = [...]pgproto3.BackendMessage{
	engine.Parsed: &pgproto3.ParseComplete{}, engine.Bound: &pgproto3.BindComplete{}, engine.Closed: &pgproto3.CloseComplete{},
	engine.Suspended: &pgproto3.PortalSuspended{}, engine.Empty: &pgproto3.EmptyQueryResponse{},
}

func (a *answers) Acknowledge(what engine.Acknowledgement) { a.out.Send(acknowledgements[what]) }

func (a *answers) Parameters(oids []uint32) {
	a.out.Send(&pgproto3.ParameterDescription{ParameterOIDs: oids})
}

func formatsOf(l *engine.Layout) codec.Formats {
	if l.Binary {
		return codec.AllBinary
	}
	return l.Formats
}

// Columns describes a column of a domain by its base type.
func (a *answers) Columns(l *engine.Layout) {
	if l.Columns == nil {
		a.out.Send(&pgproto3.NoData{})
		return
	}
	fields := make([]pgproto3.FieldDescription, len(l.Columns))
	for i, c := range l.Columns {
		t := c.Type.Underlying()
		fields[i] = pgproto3.FieldDescription{
			Name: []byte(a.session.Encoding().Display(c.Name)), TableOID: c.Table, TableAttributeNumber: uint16(c.Attribute),
			DataTypeOID: t.OID, DataTypeSize: t.Size, TypeModifier: t.Mod, Format: formatsOf(l).At(i),
		}
	}
	a.out.Send(&pgproto3.RowDescription{Fields: fields})
}

func (a *answers) Row(l *engine.Layout, row []types.Value) error {
	message, err := codec.AppendRow(a.session, a.out.StartMessage(dataRow), l.Columns, formatsOf(l), row)
	if err != nil {
		return err
	}
	return sendRow(a.out, message)
}

// sendRow ends a message that has one row, unless that is too long.
func sendRow(out *outbox.Outbox, message []byte) error {
	if len(message) > limits.RowMessageBytes {
		return codec.ErrRowTooLong
	}
	out.EndMessage(message)
	return nil
}

func (a *answers) Complete(tag string) {
	message := append(a.out.StartMessage(commandComplete), tag...)
	a.out.EndMessage(append(message, 0))
}

func (a *answers) Error(e *sqlerr.Error, source string) {
	a.out.Send(response(e, source, a.session.Encoding()))
}

func (a *answers) Notice(e *sqlerr.Error, source string) {
	a.out.Send((*pgproto3.NoticeResponse)(response(e, source, a.session.Encoding())))
}

func (a *answers) Notification(n txn.Note) {
	show := a.session.Encoding().Display
	a.out.Send(&pgproto3.NotificationResponse{PID: n.Sender, Channel: show(n.Channel), Payload: show(n.Payload)})
}

func (a *answers) Setting(name, value string) {
	a.out.Send(&pgproto3.ParameterStatus{Name: name, Value: a.session.Encoding().Display(value)})
}

var statuses = [...]byte{engine.Idle: 'I', engine.InTransaction: 'T', engine.InFailedTransaction: 'E'}

func (a *answers) Ready(status engine.Status) {
	a.out.EndMessage(append(a.out.StartMessage(readyForQuery), statuses[status]))
}

func (a *answers) Flush() error { return a.out.Flush() }

func (a *answers) Wake() { a.conn.Wake() }

// Farewell returns the message for an error that ends a connection.
func Farewell(e *sqlerr.Error) *pgproto3.ErrorResponse {
	return response(e.WithSeverity(sqlerr.Fatal), "", charset.UTF8)
}

// response returns the message for an error whose position, if any, is in source.
func response(e *sqlerr.Error, source string, encoding *charset.Charset) *pgproto3.ErrorResponse {
	severity, show := string(cmp.Or(e.Severity, "ERROR")), encoding.Display
	return &pgproto3.ErrorResponse{
		Severity: severity, SeverityUnlocalized: severity, Code: string(e.Code),
		Message: show(e.Message), Detail: show(e.Detail), Hint: show(e.Hint), Where: show(e.Where),
		SchemaName: show(e.Schema), TableName: show(e.Table), ColumnName: show(e.Column),
		DataTypeName: show(e.DataType), ConstraintName: show(e.Constraint), Routine: e.Routine,
		Position:      characterAt(source, e.Position),
		InternalQuery: show(e.InternalQuery), InternalPosition: characterAt(e.InternalQuery, e.InternalPosition),
	}
}

// characterAt converts a position in a text from bytes to characters. Both count from 1, and 0 is none.
func characterAt(text string, position int) int32 {
	if text == "" || position <= 0 || position > len(text)+1 {
		return 0
	}
	return int32(utf8.RuneCountInString(text[:position-1]) + 1)
}

// within adds to a SQL error the place where it arose, which is not in the query's text.
func within(err error, where string) error {
	e, ok := errors.AsType[*sqlerr.Error](err)
	if !ok {
		return err
	}
	placed := *e
	placed.Where, placed.Position = where, 0
	return &placed
}
