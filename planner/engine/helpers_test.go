package engine_test

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"strings"
	"testing"
	"time"

	"mdcc/planner"
	"mdcc/planner/engine"
	"mdcc/sql/builtin"
	"mdcc/sql/parse"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/txn"
	"mdcc/txn/txntest"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// testFunctions are run(sql) and run_as(role, sql). Each runs statements inside its caller,
// and returns the last value that they gave, or else the last tag.
func testFunctions() []builtin.Func {
	text := types.Text
	return []builtin.Func{
		{Name: "run", Args: []*types.Type{text}, Result: text, Volatility: builtin.Volatile, Fn: func(env *builtin.Env, args []types.Value) (types.Value, error) {
			return runAs(env, "", args[0].Str())
		}},
		{Name: "run_as", Args: []*types.Type{text, text}, Result: text, Volatility: builtin.Volatile, Fn: func(env *builtin.Env, args []types.Value) (types.Value, error) {
			return runAs(env, args[0].Str(), args[1].Str())
		}},
		{Name: "conflicts_once", Result: text, Volatility: builtin.Volatile, Fn: conflictsOnce},
		{Name: "panics", Result: text, Volatility: builtin.Volatile, Fn: func(*builtin.Env, []types.Value) (types.Value, error) { panic("a bug") }},
	}
}

// conflictsOnce meets a conflict in the first run of its transaction.
func conflictsOnce(env *builtin.Env, _ []types.Value) (types.Value, error) {
	var conflict error
	v, err := env.Source.Generate("conflicts_once", func() (types.Value, error) {
		conflict = txn.ErrConflict
		return types.Null, nil
	})
	return v, cmp.Or(err, conflict)
}

func runAs(env *builtin.Env, role, sql string) (types.Value, error) {
	runner, _ := builtin.Attached[planner.Runner](env)
	statements, err := parse.SQL(sql)
	if err != nil {
		return types.Null, err
	}
	var answer string
	for _, st := range statements {
		var last *types.Value
		done, err := runner.Run(planner.Nested{Stmt: st.AST, Role: role}, func(row []types.Value) error {
			last = new(row[0])
			return nil
		})
		if err != nil {
			return types.Null, err
		}
		answer = done.Tag
		if last != nil {
			answer = format(done.Columns[0], *last)
		}
	}
	return types.NewString(answer), nil
}

func open(t testing.TB, db *txn.DB) *engine.Engine {
	e := engine.New(db, engine.Config{Functions: testFunctions(), Logger: slog.New(slog.DiscardHandler)})
	t.Cleanup(func() { e.Close(t.Context()) })
	return e
}

// start returns an engine on a lone node, with the table t (k, v) and its rows (1, 10) and (2, 20).
func start(t *testing.T) *engine.Engine {
	t.Parallel()
	e := open(t, txntest.Open(t))
	connect(t, e).run("CREATE TABLE t (k int PRIMARY KEY, v int); INSERT INTO t VALUES (1, 10), (2, 20)")
	return e
}

// A conn is a connection whose answers are short strings.
type conn struct {
	*engine.Conn
	t testing.TB
}

func connect(t testing.TB, e *engine.Engine) conn {
	t.Helper()
	c, err := e.Connect(context.WithoutCancel(t.Context()), engine.Login{User: "mdcc", Database: "mdcc"})
	check(t, err)
	t.Cleanup(c.Close)
	return conn{c, t}
}

func format(c planner.Column, v types.Value) string {
	if v.IsNull() {
		return "NULL"
	}
	return string(c.Type.AppendText(&types.Settings{}, nil, v))
}

func code(err error) string {
	if e, ok := errors.AsType[*sqlerr.Error](err); ok {
		return string(e.Code)
	}
	return err.Error()
}

// show returns an error's code, or the rows of a result, or else its tag.
func show(r *engine.Result, err error) string {
	if err != nil {
		return code(err)
	}
	if r.Columns == nil {
		return r.Tag
	}
	var rows []string
	for _, row := range r.Rows {
		var values []string
		for i, v := range row {
			values = append(values, format(r.Columns[i], v))
		}
		rows = append(rows, strings.Join(values, " "))
	}
	return strings.Join(rows, ", ")
}

func (c conn) ask(sql string, args ...engine.Arg) string {
	return show(c.Exec(c.t.Context(), sql, args...))
}

func (c conn) run(sql string) {
	c.t.Helper()
	_, err := c.Exec(c.t.Context(), sql)
	check(c.t, err)
}

func (c conn) want(sql, want string, args ...engine.Arg) {
	c.t.Helper()
	equal(c.t, sql, c.ask(sql, args...), want)
}

// later starts a statement that may wait, and returns where its answer will be.
func (c conn) later(sql string) <-chan string {
	answer := make(chan string, 1)
	go func() { answer <- c.ask(sql) }()
	return answer
}

// await asks until the answer is the one wanted. Its limit measures nothing.
func (c conn) await(sql, want string) {
	c.t.Helper()
	for deadline := time.Now().Add(time.Minute); c.ask(sql) != want; time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			c.t.Fatalf("%s never gave %s", sql, want)
		}
	}
}

func (c conn) wantNotification(want string) {
	c.t.Helper()
	ctx, cancel := context.WithTimeout(c.t.Context(), time.Minute)
	defer cancel()
	n, err := c.WaitForNotification(ctx)
	check(c.t, err)
	equal(c.t, "the notification", n.Channel+" "+n.Payload, want)
}
