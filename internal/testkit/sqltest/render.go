package sqltest

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"mdcc/sql/types"
)

func writeResult(out *strings.Builder, r *pgconn.Result, o Options) {
	tag := r.CommandTag.String()
	if len(r.FieldDescriptions) > 0 {
		columns := make([]string, len(r.FieldDescriptions))
		for i, f := range r.FieldDescriptions {
			columns[i] = f.Name + ":" + typeName(f.DataTypeOID, f.TypeModifier, o)
		}
		fmt.Fprintf(out, "[%s]\n", strings.Join(columns, " "))
		for _, row := range renderRows(r, o) {
			out.WriteString(row + "\n")
		}
		if tag == fmt.Sprint("SELECT ", len(r.Rows)) || tag == "SHOW" || tag == "EXPLAIN" {
			return // the rows say it all
		}
	}
	if tag == "" {
		tag = "empty"
	}
	out.WriteString(tag + "\n")
}

// typeName calls a type that a user made "user", since its OID differs from server to server.
func typeName(oid uint32, mod int32, o Options) string {
	switch t := types.ByOID(oid); {
	case t == nil && oid >= 16384:
		return "user"
	case t == nil:
		return strconv.Itoa(int(oid))
	case o.Typmods:
		return t.WithMod(mod).String()
	default:
		return t.Name
	}
}

func renderRows(r *pgconn.Result, o Options) []string {
	rows := make([]string, len(r.Rows))
	for i, row := range r.Rows {
		cells := make([]string, len(row))
		for j, cell := range row {
			cells[j] = renderCell(cell, o)
		}
		rows[i] = strings.Join(cells, " | ")
	}
	if o.SortRows {
		slices.Sort(rows)
	}
	return rows
}

var escapeControls = strings.NewReplacer("\n", "␊", "\r", "␍", "\t", "␉")

// renderCell quotes text that would otherwise be invisible or pass for NULL.
func renderCell(cell []byte, o Options) string {
	if cell == nil {
		return "NULL"
	}
	text := escapeControls.Replace(string(cell))
	if o.Binary {
		text = hex.EncodeToString(cell)
	}
	if text == "" || text == "NULL" || strings.HasSuffix(text, " ") {
		return "'" + text + "'"
	}
	return text
}

func renderReport(severity string, e *pgconn.PgError, o Options, separator string) string {
	text := severity + " " + e.Code
	if !o.Message {
		return text
	}
	text += ": " + e.Message
	position := ""
	if e.Position != 0 {
		position = strconv.Itoa(int(e.Position))
	}
	fields := [][2]string{{"detail", e.Detail}, {"hint", e.Hint}, {"position", position}, {"constraint", e.ConstraintName}}
	if o.Context && e.InternalQuery != "" {
		fields = append(fields, [2]string{"inner position", strconv.Itoa(int(e.InternalPosition)) + " in " + e.InternalQuery})
	}
	if o.Context {
		for line := range strings.SplitSeq(e.Where, "\n") {
			fields = append(fields, [2]string{"context", line})
		}
	}
	for _, field := range fields {
		if field[1] != "" {
			text += separator + field[0] + ": " + field[1]
		}
	}
	return text
}
