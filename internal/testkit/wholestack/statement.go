package wholestack

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"mdcc/internal/testkit/sqltest/generate"
)

// A Statement is SQL, its parameters, and how to compare its answer with PostgreSQL's.
type Statement = generate.Statement

// sql returns a statement whose parameters are integers.
func sql(text string, args ...int) Statement {
	s := Statement{SQL: text}
	for _, arg := range args {
		s.Args = append(s.Args, strconv.Itoa(arg))
	}
	return s
}

// addition returns a statement that PostgreSQL does not have, and that changes no answer.
func addition(text string) Statement { return Statement{SQL: text, Addition: true} }

// inline returns a statement's text with its arguments in place of its parameters.
func inline(s Statement) string {
	text := s.SQL
	for i, arg := range slices.Backward(s.Args) {
		if _, err := strconv.ParseUint(arg, 10, 64); err != nil && arg != "NULL" {
			arg = "'" + strings.ReplaceAll(arg, "'", "''") + "'"
		}
		text = strings.ReplaceAll(text, "$"+strconv.Itoa(i+1), arg)
	}
	return text
}

// An Answer is the result of a statement. It is zero if the statement failed or was not run.
type Answer struct {
	Tag  string
	Rows [][]string // a null is NULL
}

// OK reports whether the statement succeeded.
func (a Answer) OK() bool { return a.Tag != "" }

// Count returns how many rows the statement found or changed.
func (a Answer) Count() int { return int(pgconn.NewCommandTag(a.Tag).RowsAffected()) }

// Text returns the first value, or "".
func (a Answer) Text() string {
	if len(a.Rows) == 0 || len(a.Rows[0]) == 0 {
		return ""
	}
	return a.Rows[0][0]
}

// Int returns the first value, or 0.
func (a Answer) Int() int { return number(a.Text()) }

func (a Answer) String() string {
	if len(a.Rows) == 0 {
		return a.Tag
	}
	return fmt.Sprint(a.Tag, " ", a.Rows)
}

func number(text string) int {
	n, _ := strconv.Atoi(text)
	return n
}

// numbers reads an array of integers.
func numbers(array string) (list []int) {
	for field := range strings.FieldsFuncSeq(array, func(r rune) bool { return strings.ContainsRune("{,}", r) }) {
		list = append(list, number(field))
	}
	return list
}

// A protocol is a way to send statements that are to be answered together.
type protocol string

const (
	simple   protocol = "query"    // one Query message, with the arguments in its text
	extended protocol = "pipeline" // Parse, Bind and Execute for each, and then one Sync
)

// exchange sends statements, and returns the answers that came before any error.
func exchange(ctx context.Context, conn *pgconn.PgConn, p protocol, statements []Statement) (answers []Answer, _ error) {
	var results *pgconn.MultiResultReader
	if p == simple {
		texts := make([]string, len(statements))
		for i, s := range statements {
			texts[i] = inline(s)
		}
		results = conn.Exec(ctx, strings.Join(texts, "; "))
	} else {
		var batch pgconn.Batch
		for _, s := range statements {
			params := make([][]byte, len(s.Args))
			for i, arg := range s.Args {
				if arg != "NULL" {
					params[i] = []byte(arg)
				}
			}
			batch.ExecParams(s.SQL, params, nil, nil, nil)
		}
		results = conn.ExecBatch(ctx, &batch)
	}
	for results.NextResult() {
		result := results.ResultReader().Read()
		if result.Err != nil {
			break // Close returns it
		}
		answers = append(answers, answerOf(result))
	}
	return answers, results.Close()
}

func answerOf(result *pgconn.Result) Answer {
	a := Answer{Tag: result.CommandTag.String()}
	for _, cells := range result.Rows {
		row := make([]string, len(cells))
		for i, cell := range cells {
			row[i] = string(cell)
			if cell == nil {
				row[i] = "NULL"
			}
		}
		a.Rows = append(a.Rows, row)
	}
	return a
}

// codeOf returns an error's SQLSTATE, or "" if it is not the server's.
func codeOf(err error) string {
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		return refusal.Code
	}
	return ""
}
