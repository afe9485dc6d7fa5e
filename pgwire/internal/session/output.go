package session

import (
	"cmp"
	"encoding/binary"
	"errors"
	"unicode/utf8"

	"github.com/jackc/pgx/v5/pgproto3"

	"mdcc/internal/limits"
	"mdcc/pgwire/internal/advisory"
	"mdcc/pgwire/internal/charset"
	"mdcc/planner"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

func (s *Session) flush() {
	defer s.awaitClient()()
	if err := s.out.Flush(); err != nil && s.ended == nil {
		s.ended = err
	}
}

func (s *Session) flushIfFull() {
	if held := s.out.Held(); held >= limits.HeldBytes || held >= limits.SendBytes && !s.wrote && !s.unsettled {
		s.flush()
	}
}

// sendRow queues a row that is already a whole message, and returns any reason to produce no more.
func (s *Session) sendRow(message []byte) error {
	s.out.SendEncoded(message)
	if cap(message) <= limits.SendBytes {
		s.scratch = message
	}
	if s.flushIfFull(); s.out.Differs() {
		return errChanged
	}
	return cmp.Or(s.ended, s.interrupted())
}

// startRow and endRow frame a message around its body.
func (s *Session) startRow(kind byte) []byte { return append(s.scratch[:0], kind, 0, 0, 0, 0) }

func (s *Session) endRow(message []byte) error {
	if len(message) > limits.RowMessageBytes {
		return errRowTooLong
	}
	binary.BigEndian.PutUint32(message[1:], uint32(len(message)-1))
	return s.sendRow(message)
}

var errRowTooLong = sqlerr.New(sqlerr.ProgramLimitExceeded, "a row of a result may have at most %d bytes", limits.RowMessageBytes)

func (s *Session) complete(tag string) {
	s.out.Send(&pgproto3.CommandComplete{CommandTag: []byte(tag)})
}

// sendColumns describes a result. A column of a domain goes by its base type.
func (s *Session) sendColumns(columns []planner.Column, f formats) {
	if columns == nil {
		s.out.Send(&pgproto3.NoData{})
		return
	}
	fields := make([]pgproto3.FieldDescription, len(columns))
	for i, c := range columns {
		t := c.Type.Underlying()
		fields[i] = pgproto3.FieldDescription{
			Name: []byte(s.settings.Encoding.Display(c.Name)), TableOID: c.Table, TableAttributeNumber: uint16(c.Attribute),
			DataTypeOID: t.OID, DataTypeSize: t.Size, TypeModifier: t.Mod, Format: f.at(i),
		}
	}
	s.out.Send(&pgproto3.RowDescription{Fields: fields})
}

func (s *Session) reportSettings() {
	s.settings.Report(s.reported, func(name, value string) {
		s.out.Send(&pgproto3.ParameterStatus{Name: name, Value: s.settings.Encoding.Display(value)})
	})
	s.reported = s.settings.Values
}

func (s *Session) warn(e *sqlerr.Error) { s.notice(e.WithSeverity(sqlerr.Warning)) }

func (s *Session) notice(e *sqlerr.Error) {
	if e.Severity != sqlerr.Warning {
		e = e.WithSeverity(sqlerr.Notice)
	}
	if s.settings.Notices || s.settings.Warnings && e.Severity == sqlerr.Warning {
		s.out.Send((*pgproto3.NoticeResponse)(response(e, s.source, s.settings.Encoding)))
	}
}

// Farewell returns the message for an error that ends a connection.
func Farewell(e *sqlerr.Error) *pgproto3.ErrorResponse {
	return response(e.WithSeverity(sqlerr.Fatal), "", charset.UTF8)
}

// response returns the message for an error whose position, if any, is in source.
func response(e *sqlerr.Error, source string, encoding *charset.Charset) *pgproto3.ErrorResponse {
	severity, show := string(cmp.Or(e.Severity, "ERROR")), encoding.Display
	r := &pgproto3.ErrorResponse{
		Severity: severity, SeverityUnlocalized: severity, Code: string(e.Code),
		Message: show(e.Message), Detail: show(e.Detail), Hint: show(e.Hint), Where: show(e.Where),
		SchemaName: show(e.Schema), TableName: show(e.Table), ColumnName: show(e.Column),
		DataTypeName: show(e.DataType), ConstraintName: show(e.Constraint), Routine: e.Routine,
	}
	if source != "" && e.Position > 0 && e.Position <= len(source)+1 {
		r.Position = int32(utf8.RuneCountInString(source[:e.Position-1]) + 1)
	}
	return r
}

// alreadyCommitted is the SQLSTATE of a repeated idempotency key. The detail is the first transaction's id.
const alreadyCommitted sqlerr.Code = "MD001"

// asSQLError gives the errors of the layers below their SQLSTATEs.
func asSQLError(err error) *sqlerr.Error {
	if repeat, ok := errors.AsType[*txn.RepeatError](err); ok {
		return sqlerr.New(alreadyCommitted, "%v", repeat).WithDetail("%s", repeat.First)
	}
	switch {
	case errors.Is(err, txn.ErrClosed):
		return errConflict.WithDetail("Its id was reported as aborted while this region was out of reach, or it is too old.")
	case errors.Is(err, txn.ErrWebhooksFull):
		return sqlerr.New(sqlerr.ConfigurationLimitExceeded, "%v", err)
	case errors.Is(err, txn.ErrConflict):
		return errConflict
	case errors.Is(err, txn.ErrTooOld):
		return sqlerr.New(sqlerr.SnapshotTooOld, "%v", txn.ErrTooOld)
	case errors.Is(err, txn.ErrUnavailable):
		return sqlerr.New(sqlerr.SystemError, "%v", err)
	case errors.Is(err, txn.ErrTooLarge):
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "%v", err)
	case errors.Is(err, advisory.ErrDeadlock):
		return sqlerr.New(sqlerr.DeadlockDetected, "deadlock detected").WithDetail("Sessions were waiting for each other's advisory locks.")
	case errors.Is(err, advisory.ErrLost):
		return sqlerr.New(sqlerr.ConnectionFailure, "terminating connection because its advisory locks were lost").WithSeverity(sqlerr.Fatal).
			WithDetail("The other regions did not hear from this node, and released them.")
	case errors.Is(err, txn.ErrStopped):
		return sqlerr.New(sqlerr.AdminShutdown, "terminating connection: %v", err).WithSeverity(sqlerr.Fatal)
	}
	return sqlerr.From(err)
}
