package sqltest

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
)

// Options say how a statement is sent and what its answer shows. The package comment has each.
type Options struct {
	Args                                                           []string
	Extended, Binary, SortRows, Typmods, Message, Context, Notices bool
}

// Session is a connection whose answers are rendered as text.
type Session struct {
	// LastError is the latest error that the server sent, for diagnosis.
	LastError error

	t       testing.TB
	conn    *pgconn.PgConn
	notices []*pgconn.Notice
}

// Connect opens a session that lasts as long as the test.
func Connect(t testing.TB, url string) *Session {
	t.Helper()
	config, err := pgconn.ParseConfig(url)
	if err != nil {
		t.Fatal(err)
	}
	s := &Session{t: t}
	config.RuntimeParams = map[string]string{} // nothing from the environment, such as PGTZ
	config.OnNotice = func(_ *pgconn.PgConn, n *pgconn.Notice) { s.notices = append(s.notices, n) }
	s.conn, err = pgconn.ConnectConfig(t.Context(), config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	return s
}

// Close closes the connection, which the server may have done already.
func (s *Session) Close() { _ = s.conn.Close(context.Background()) }

// Exec sends a query and returns its answer.
func (s *Session) Exec(sql string, o Options) string {
	var out strings.Builder
	params, results, err := s.send(sql, o)
	s.writeNotices(&out, o)
	if len(params) > 0 {
		names := make([]string, len(params))
		for i, oid := range params {
			names[i] = typeName(oid, -1, o)
		}
		fmt.Fprintf(&out, "params %s\n", strings.Join(names, " "))
	}
	for _, r := range results {
		writeResult(&out, r, o)
	}
	if err != nil {
		out.WriteString(s.renderError(err, o, "\n") + "\n")
	}
	return out.String()
}

// Eval selects an expression and returns its values and types on one line.
func (s *Session) Eval(expression string, o Options) string {
	_, results, err := s.send("SELECT "+expression, o)
	s.notices = nil
	if err != nil {
		return s.renderError(err, o, "; ")
	}
	var names []string
	for _, f := range results[0].FieldDescriptions {
		names = append(names, typeName(f.DataTypeOID, f.TypeModifier, o))
	}
	return strings.Join(renderRows(results[0], o), "; ") + " [" + strings.Join(names, " ") + "]"
}

// Copy runs COPY FROM STDIN with the data, or COPY TO STDOUT.
func (s *Session) Copy(sql, data string, o Options) string {
	var out strings.Builder
	var tag pgconn.CommandTag
	var err error
	if strings.Contains(strings.ToUpper(sql), "STDIN") {
		tag, err = s.conn.CopyFrom(s.t.Context(), strings.NewReader(data), sql)
	} else {
		tag, err = s.conn.CopyTo(s.t.Context(), &out, sql)
	}
	s.writeNotices(&out, o)
	if err != nil {
		return s.renderError(err, o, "\n") + "\n"
	}
	return out.String() + tag.String() + "\n"
}

// send returns the results of the statements that succeeded, and the error of one that did not.
func (s *Session) send(sql string, o Options) (params []uint32, results []*pgconn.Result, err error) {
	ctx := s.t.Context()
	collect := func(reader *pgconn.ResultReader) error {
		fields := append([]pgconn.FieldDescription(nil), reader.FieldDescriptions()...)
		r := reader.Read()
		r.FieldDescriptions = fields
		if r.Err == nil {
			results = append(results, r)
		}
		return r.Err
	}
	if !o.Extended && !o.Binary {
		all := s.conn.Exec(ctx, sql)
		for all.NextResult() && collect(all.ResultReader()) == nil {
			continue
		}
		return nil, results, all.Close()
	}
	description, err := s.conn.Prepare(ctx, "", sql, nil)
	if err != nil {
		return nil, nil, err
	}
	args := make([][]byte, len(o.Args))
	for i, arg := range o.Args {
		if arg != "NULL" {
			args[i] = []byte(arg)
		}
	}
	var formats []int16
	if o.Binary {
		formats = []int16{1}
	}
	err = collect(s.conn.ExecPrepared(ctx, "", args, nil, formats))
	return description.ParamOIDs, results, err
}

func (s *Session) writeNotices(out *strings.Builder, o Options) {
	if o.Notices {
		for _, n := range s.notices {
			out.WriteString(renderReport(strings.ToLower(n.Severity), (*pgconn.PgError)(n), o, "\n") + "\n")
		}
	}
	s.notices = nil
}

func (s *Session) renderError(err error, o Options, separator string) string {
	e, ok := errors.AsType[*pgconn.PgError](err)
	if !ok {
		s.t.Fatalf("the connection failed: %v", err)
	}
	s.LastError = e
	return renderReport("error", e, o, separator)
}
