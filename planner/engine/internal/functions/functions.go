// Package functions has the SQL functions and the system views that are about sessions: settings, signals, advisory
// locks, notifications, outcomes, pg_stat_activity and its kin.
//
// All and Views give them to the planner once. Each session attaches a Caller to its builtin.Env, and that is all
// that they see of it. They keep no state: each converts its arguments, calls one part of the engine, and converts
// the answer. What cannot be done twice goes through the Env's Source, so that a replay does not repeat it.
package functions

import (
	"fmt"
	"runtime"
	"slices"
	"strings"

	"mdcc/planner/engine/internal/activity"
	"mdcc/planner/engine/internal/advisory"
	"mdcc/planner/engine/internal/interrupt"
	"mdcc/planner/engine/internal/locks"
	"mdcc/planner/engine/internal/notify"
	"mdcc/planner/engine/internal/portal"
	"mdcc/planner/engine/internal/prepared"
	"mdcc/planner/engine/internal/registry"
	"mdcc/planner/engine/internal/report"
	"mdcc/planner/engine/internal/settings"
	"mdcc/planner/engine/internal/transaction"
	"mdcc/planner/engine/internal/variables"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/txn"
)

// A Caller is the session that calls a function or reads a view.
type Caller struct {
	// These are the node's.
	DB         *txn.DB
	Sessions   *registry.Registry
	Claims     func() ([]advisory.Claim, error)
	Statistics activity.Table

	// These are the session's.
	Identity   registry.Identity
	Generated  *builtin.Source
	Interrupts *interrupt.Scope
	Reporter   *report.Reporter
	Settings   *settings.State
	Variables  *variables.Variables
	Block      *transaction.Block
	Work       *transaction.Work
	Locks      *locks.Set
	Listener   *notify.Listener
	Notify     func(channel, payload string) error
	Statements *prepared.Set
	Portals    *portal.Table
}

// All returns the functions.
func All() []builtin.Func {
	text, boolean := types.Text, types.Bool
	return slices.Concat(lockFunctions(), notifyFunctions(), outcomeFunctions(), []builtin.Func{
		{Name: "version", Result: text, Volatility: builtin.Stable, Fn: version},
		{Name: "pg_is_in_recovery", Result: boolean, Volatility: builtin.Stable, Fn: inRecovery},
		{Name: "pg_backend_pid", Result: types.Int4, Volatility: builtin.Stable, Fn: inSession(backendPID)},
		{Name: "session_user", Result: types.Name, Volatility: builtin.Stable, Fn: inSession(sessionUser)},
		{Name: "pg_client_encoding", Result: types.Name, Volatility: builtin.Stable, Fn: inSession(clientEncoding)},
		{
			Name: "current_setting", Args: []*types.Type{text, boolean}, Defaults: []types.Value{types.NewBool(false)},
			Result: text, Volatility: builtin.Stable, Fn: inSession(currentSetting),
		},
		{
			Name: "set_config", Args: []*types.Type{text, text, boolean}, CalledOnNull: true,
			Result: text, Volatility: builtin.Volatile, Fn: inSession(setConfig),
		},
		{Name: "pg_cancel_backend", Args: []*types.Type{types.Int4}, Result: boolean, Volatility: builtin.Volatile, Fn: inSession(signaller(false))},
		{Name: "pg_terminate_backend", Args: []*types.Type{types.Int4}, Result: boolean, Volatility: builtin.Volatile, Fn: inSession(signaller(true))},
	})
}

// A function is one that needs its caller's session.
type function func(*Caller, []types.Value) (types.Value, error)

func inSession(f function) builtin.Fn {
	return func(env *builtin.Env, args []types.Value) (types.Value, error) {
		c, ok := builtin.Attached[*Caller](env)
		if !ok {
			return types.Null, sqlerr.Unsupported("calling a session's function with no session")
		}
		return f(c, args)
	}
}

var void = types.NewString("")

// version starts as PostgreSQL's does, since clients read the release from it.
func version(*builtin.Env, []types.Value) (types.Value, error) {
	return types.NewString("PostgreSQL " + settings.ServerVersion + " (mdcc) on " + runtime.GOARCH + "-" + runtime.GOOS), nil
}

// inRecovery is how clients look for a server that takes writes, as every node does.
func inRecovery(*builtin.Env, []types.Value) (types.Value, error) { return types.NewBool(false), nil }

func backendPID(c *Caller, _ []types.Value) (types.Value, error) {
	return types.NewInt(int64(c.Identity.ProcessID)), nil
}

func sessionUser(c *Caller, _ []types.Value) (types.Value, error) {
	return types.NewString(c.Settings.User), nil
}

func clientEncoding(c *Caller, _ []types.Value) (types.Value, error) {
	return types.NewString(c.Settings.Encoding.Name), nil
}

func currentSetting(c *Caller, args []types.Value) (types.Value, error) {
	_, value, err := c.Variables.Get(args[0].Str())
	if missingOK := args[1].Bool(); missingOK && sqlerr.Is(err, sqlerr.UndefinedObject) {
		return types.Null, nil
	}
	return types.NewString(value), err
}

func setConfig(c *Caller, args []types.Value) (types.Value, error) {
	if args[0].IsNull() {
		return types.Null, sqlerr.New(sqlerr.NullValueNotAllowed, "SET requires parameter name")
	}
	name := strings.ToLower(args[0].Str())
	value := c.Variables.Initial(name)
	if !args[1].IsNull() {
		value = args[1].Str()
	}
	if err := c.Variables.Assign(name, value, !args[2].IsNull() && args[2].Bool()); err != nil {
		return types.Null, err
	}
	_, value, err := c.Variables.Get(name)
	return types.NewString(value), err
}

// signaller returns the function that cancels the statement of another session on this node, or ends that session.
func signaller(terminate bool) function {
	return func(c *Caller, args []types.Value) (types.Value, error) {
		// A signal cannot be taken back, so a replay does not send it again.
		sent, err := c.Generated.Generate(fmt.Sprint("signal ", terminate, args[0].Int()), func() (types.Value, error) {
			return signal(c, uint32(args[0].Int()), terminate)
		})
		if err == nil && !sent.Bool() {
			c.Reporter.Warn(sqlerr.New(sqlerr.GenericWarning, "PID %d is not a session of this node", args[0].Int()))
		}
		return sent, err
	}
}

func signal(c *Caller, processID uint32, terminate bool) (types.Value, error) {
	other := c.Sessions.Find(processID)
	if other == nil {
		return types.NewBool(false), nil
	}
	cat, err := c.Work.Catalog()
	if err != nil {
		return types.Null, err
	}
	if err := other.Signal(cat, c.Variables.Role(), terminate); err != nil {
		return types.Null, err
	}
	return types.NewBool(true), nil
}
