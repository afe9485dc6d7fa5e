package pgwire_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/datadriven"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgproto3"

	"mdcc/internal/testkit/sqltest/postgres"
)

// The scripts in testdata/protocol send messages, one a line, and record the answers up to each ReadyForQuery.
// In a name, - is the empty one. Data and arguments take Go's escapes.
//
//	query SQL                     parse NAME[:OID,...] SQL      bind PORTAL STATEMENT [ARG...]
//	bindbinary (as bind)          describe S|P NAME             execute PORTAL [ROWS]
//	close S|P NAME                data BYTES                    done, fail, flush, sync
//
// The option ready=N says how many answers to await where that is not one for each query and sync.
// Record them with -run TestProtocolOfPostgres -rewrite.
func TestProtocol(t *testing.T) {
	datadriven.Walk(t, "testdata/protocol", func(t *testing.T, path string) { runProtocol(t, path, start(t, 1).URL("")) })
}

func TestProtocolOfPostgres(t *testing.T) {
	server := postgres.Start(t)
	datadriven.Walk(t, "testdata/protocol", func(t *testing.T, path string) { runProtocol(t, path, server.Reset(t)) })
	t.Run("random", func(t *testing.T) { compareConversations(t, start(t, 1).URL(""), server.Reset(t)) })
}

// hijack logs in, and returns the bare connection.
func hijack(t *testing.T, url string) *pgconn.HijackedConn {
	t.Helper()
	conn, err := pgconn.Connect(t.Context(), url)
	check(t, err)
	raw, err := conn.Hijack()
	check(t, err)
	t.Cleanup(func() { _ = raw.Conn.Close() })
	check(t, raw.Conn.SetDeadline(time.Now().Add(patience)))
	return raw
}

func runProtocol(t *testing.T, path, url string) {
	frontend := hijack(t, url).Frontend
	datadriven.RunTest(t, path, func(t *testing.T, d *datadriven.TestData) string {
		awaited := 0
		lines := strings.Split(d.Input, "\n")
		for _, line := range lines {
			if line == "sync" || strings.HasPrefix(line, "query") {
				awaited++
			}
		}
		d.MaybeScanArgs(t, "ready", &awaited)
		return exchange(t, frontend, lines, awaited)
	})
}

// exchange sends messages and returns the answers, less those about mdcc's own settings.
func exchange(t *testing.T, frontend *pgproto3.Frontend, lines []string, awaited int) string {
	for _, line := range lines {
		frontend.Send(message(t, line))
	}
	check(t, frontend.Flush())
	var out strings.Builder
	for awaited > 0 {
		m, err := frontend.Receive()
		if err != nil {
			t.Fatalf("%q: %v after\n%s", lines, err, &out)
		}
		text := render(m)
		if strings.HasPrefix(text, "ready") {
			awaited--
		}
		if !strings.HasPrefix(text, "mdcc.") {
			out.WriteString(text + "\n")
		}
	}
	return out.String()
}

func message(t *testing.T, line string) pgproto3.FrontendMessage {
	kind, rest, _ := strings.Cut(line, " ")
	words := strings.Fields(rest)
	for i, w := range words {
		if w == "-" {
			words[i] = ""
		}
	}
	switch kind {
	case "query":
		return &pgproto3.Query{String: unescape(t, rest)}
	case "parse":
		name, oids, _ := strings.Cut(words[0], ":")
		_, sql, _ := strings.Cut(rest, " ")
		m := &pgproto3.Parse{Name: name, Query: sql}
		for oid := range strings.FieldsFuncSeq(oids, func(r rune) bool { return r == ',' }) {
			m.ParameterOIDs = append(m.ParameterOIDs, number(t, oid))
		}
		return m
	case "bind", "bindbinary":
		m := &pgproto3.Bind{DestinationPortal: words[0], PreparedStatement: words[1], Parameters: make([][]byte, len(words)-2)}
		if kind == "bindbinary" {
			m.ParameterFormatCodes, m.ResultFormatCodes = []int16{1}, []int16{1}
		}
		for i, arg := range words[2:] {
			if arg != "NULL" {
				m.Parameters[i] = []byte(unescape(t, arg))
			}
		}
		return m
	case "describe":
		return &pgproto3.Describe{ObjectType: words[0][0], Name: words[1]}
	case "close":
		return &pgproto3.Close{ObjectType: words[0][0], Name: words[1]}
	case "execute":
		return &pgproto3.Execute{Portal: words[0], MaxRows: number(t, append(words, "0")[1])}
	case "data":
		return &pgproto3.CopyData{Data: []byte(unescape(t, rest))}
	}
	return map[string]pgproto3.FrontendMessage{
		"done": &pgproto3.CopyDone{}, "fail": &pgproto3.CopyFail{Message: "no"}, "flush": &pgproto3.Flush{}, "sync": &pgproto3.Sync{},
	}[kind]
}

func number(t *testing.T, text string) uint32 {
	n, err := strconv.ParseUint(text, 10, 32)
	check(t, err)
	return uint32(n)
}

func unescape(t *testing.T, text string) string {
	text, err := strconv.Unquote(`"` + strings.ReplaceAll(text, `"`, `\"`) + `"`)
	check(t, err)
	return text
}

func render(m pgproto3.BackendMessage) string {
	switch m := m.(type) {
	case *pgproto3.ErrorResponse:
		text := strings.ToLower(m.Severity) + " " + m.Code
		if m.Position > 0 {
			text += fmt.Sprint(" at ", m.Position)
		}
		if strings.HasPrefix(m.Where, "COPY") {
			place, _, _ := strings.Cut(m.Where, ":")
			text += " in " + place
		}
		return text
	case *pgproto3.NoticeResponse:
		return strings.ToLower(m.Severity) + " " + m.Code
	case *pgproto3.RowDescription:
		text := "columns"
		for _, f := range m.Fields {
			text += fmt.Sprintf(" %s:%d", f.Name, f.DataTypeOID) + strings.Repeat("b", int(f.Format))
		}
		return text
	case *pgproto3.DataRow:
		text := "row"
		for _, v := range m.Values {
			if v == nil {
				text += " NULL"
			} else {
				text += fmt.Sprintf(" %q", v)
			}
		}
		return text
	case *pgproto3.ParameterDescription:
		return fmt.Sprint("parameters ", m.ParameterOIDs)
	case *pgproto3.ParameterStatus:
		return m.Name + " = " + m.Value
	case *pgproto3.NotificationResponse:
		return fmt.Sprintf("notification %s %q", m.Channel, m.Payload)
	case *pgproto3.CopyData:
		return fmt.Sprintf("data %q", m.Data)
	case *pgproto3.CommandComplete:
		return string(m.CommandTag)
	case *pgproto3.ReadyForQuery:
		return "ready " + string(m.TxStatus)
	}
	return strings.TrimPrefix(fmt.Sprintf("%T", m), "*pgproto3.")
}
