// Package variables is SET, RESET and SHOW.
//
// Package settings keeps the values, and checks those that need nothing but themselves. This package adds the
// variables that depend on more: the transaction's modes, which its Block keeps; the outcome of the last transaction;
// the session's user and role, which the catalog must allow; and the names of things in the cluster.
//
// The planner and the SQL functions have their own copies of the settings that they use. Apply brings those up to
// date. The session calls it before each step, and every change here ends with it, for the sake of nested statements.
package variables

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"mdcc/catalog"
	"mdcc/planner"
	"mdcc/planner/engine/internal/report"
	"mdcc/planner/engine/internal/settings"
	"mdcc/planner/engine/internal/transaction"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/txn"
)

// Work is the session's transaction in the store.
type Work interface {
	// Catalog returns the schema that it sees.
	Catalog() (*catalog.Catalog, error)
	Last() transaction.Outcome
}

// Config is what Variables needs.
type Config struct {
	// Login is the role that the session logged in as.
	Login string
	DB    *txn.DB
	// Webhooks returns the names that mdcc.webhook may have.
	Webhooks func() []string
	Settings *settings.State
	Block    *transaction.Block
	Work     Work
	Reporter *report.Reporter
	// Apply writes to these two.
	Planner *planner.Session
	Text    *types.Settings
}

// Variables are those of one session.
type Variables struct {
	c Config
	// actingRole replaces the session's role while a nested statement runs as another. It is empty otherwise.
	actingRole string
}

// New returns variables whose values are in c.Settings.
func New(c Config) *Variables { return &Variables{c: c} }

var bounds = map[string]planner.Bounds{"warn": planner.BoundsWarn, "strict": planner.BoundsStrict, "off": planner.BoundsOff}

// Apply hands the settings in force to the layers below.
func (v *Variables) Apply() {
	s, p, text := v.c.Settings.Values, v.c.Planner, v.c.Text
	p.User, p.SessionUser, p.SearchPath = v.Role(), s.User, s.SearchPath
	p.SLO, p.Latest, p.CommitMode = s.SLO, s.ReadLatest, s.CommitMode
	p.ReadOnly, p.Bounds = v.c.Block.Modes().ReadOnly, bounds[s.Bounds]
	text.Zone, text.DayFirst, text.IntervalStyle = s.Zone, s.DayFirst, s.IntervalStyle
	text.RoundFloats, text.ExtraFloatDigits = s.ExtraFloatDigits < 1, s.ExtraFloatDigits
}

// Set runs SET or RESET, and returns its tag.
func (v *Variables) Set(stmt *ast.Set) (tag string, err error) {
	tag = "SET"
	if stmt.Reset {
		tag = "RESET"
	}
	if stmt.Local && !v.c.Block.InBlock() {
		v.c.Reporter.Warn(transaction.ErrNoBlock("SET LOCAL"))
	}
	if stmt.Name == "" {
		v.c.Settings.ResetAll(userSetting, roleSetting, superuserSetting)
		v.Apply()
		return tag, nil
	}
	value := v.Initial(stmt.Name)
	if stmt.Values != nil {
		value, err = settings.Join(stmt.Name, stmt.Values)
		if err != nil {
			return "", err
		}
	}
	return tag, v.Assign(stmt.Name, value, stmt.Local)
}

// Discard gives every variable its initial value, the user and the role too.
func (v *Variables) Discard() { v.c.Settings.ResetAll() }

// Initial returns the value that RESET gives a variable.
func (v *Variables) Initial(name string) string {
	switch name {
	case transaction.IsolationSetting, transaction.ReadOnlySetting, transaction.DeferrableSetting:
		name = "default_" + name
	}
	return v.c.Settings.Initial(name)
}

// Assign gives a value to the variable with the lower-case name: for the session, or else until the transaction ends.
func (v *Variables) Assign(name, value string, local bool) (err error) {
	var m ast.Modes
	var on bool
	switch name {
	case transaction.IsolationSetting:
		m.Isolation, err = settings.Isolation(name, value)
	case transaction.ReadOnlySetting:
		on, err = settings.Bool(name, value)
		m.ReadOnly = &on
	case transaction.DeferrableSetting:
		on, err = settings.Bool(name, value)
		m.Deferrable = &on
	default:
		err = v.Store(name, value, local)
	}
	if err != nil {
		return err
	}
	defer v.Apply()
	return v.c.Block.SetModes(m)
}

// SetTransaction runs SET TRANSACTION or SET SESSION CHARACTERISTICS.
func (v *Variables) SetTransaction(stmt *ast.SetTransaction) error {
	m := stmt.Modes
	if !stmt.Session {
		if !v.c.Block.InBlock() {
			v.c.Reporter.Warn(transaction.ErrNoBlock("SET TRANSACTION"))
		}
		defer v.Apply()
		return v.c.Block.SetModes(m)
	}
	var errs [3]error
	if m.Isolation != "" {
		errs[0] = v.Assign("default_"+transaction.IsolationSetting, string(m.Isolation), false)
	}
	if m.ReadOnly != nil {
		errs[1] = v.Assign("default_"+transaction.ReadOnlySetting, settings.OnOff(*m.ReadOnly), false)
	}
	if m.Deferrable != nil {
		errs[2] = v.Assign("default_"+transaction.DeferrableSetting, settings.OnOff(*m.Deferrable), false)
	}
	return cmp.Or(errs[:]...)
}

// CheckDefault checks that a session would accept the SET of an ALTER DATABASE or ALTER ROLE, and joins its values into one.
func (v *Variables) CheckDefault(set *ast.Set) error {
	if set.Values == nil {
		return nil
	}
	value, err := settings.Join(set.Name, set.Values)
	if err != nil {
		return err
	}
	defer func(before settings.State) { *v.c.Settings = before }(*v.c.Settings)
	set.Values = []string{value}
	return v.Store(set.Name, value, false)
}

// Store is Assign for a variable that is not a mode of the transaction. It does not call Apply.
func (v *Variables) Store(name, value string, local bool) error {
	name = strings.ToLower(name)
	if name == userSetting || name == roleSetting {
		return v.become(name, value, local)
	}
	if err := v.checkForCluster(name, value); err != nil {
		return err
	}
	return v.c.Settings.Set(name, value, local)
}

// checkForCluster refuses a value that names something which this cluster does not have.
func (v *Variables) checkForCluster(name, value string) error {
	invalid := sqlerr.New(sqlerr.InvalidParameterValue, `invalid value for parameter "%s": "%s"`, name, value)
	switch name {
	case "mdcc.accept_regions":
		regions := len(v.c.DB.Regions())
		if n, err := strconv.Atoi(strings.TrimSpace(value)); err != nil || n < 1 || n > regions {
			return invalid.WithHint("Available values: 1 to %d.", regions)
		}
	case "mdcc.webhook":
		if names := v.c.Webhooks(); value != "" && !slices.Contains(names, value) {
			return invalid.WithHint("Available values, from the node's configuration: %s.", strings.Join(append([]string{"''"}, names...), ", "))
		}
	case "mdcc.read_after":
		if _, err := v.c.DB.ParseToken(value); value != "" && err != nil {
			return invalid.WithHint("Give a token from mdcc_token() on this cluster, or ''.")
		}
	}
	return nil
}
