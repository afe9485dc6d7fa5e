// Package settings holds a session's run-time settings: what SET changes and SHOW prints.
//
// A setting takes a value only if the server then behaves as that value says, or if the value
// cannot change a result. Any other is refused.
package settings

import (
	"maps"
	"slices"
	"strings"
	"time"

	"mdcc/internal/limits"
	"mdcc/sql/ast"
	"mdcc/sql/charset"
	"mdcc/sql/parse"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types/datetime"
	"mdcc/txn"
)

// NoRole is the Role of a session that acts as its user.
const NoRole = "none"

// Values is the value of every setting at one moment. It is immutable.
type Values struct {
	Encoding         *charset.Charset
	Zone             datetime.Zone
	DayFirst         bool
	IntervalStyle    datetime.IntervalStyle
	ExtraFloatDigits int
	SearchPath       []string
	Bounds           string
	Application      string
	// User is the session's, and Role the one that it has taken, or NoRole.
	User, Role string
	// Notices and Warnings say whether the client wants them.
	Notices, Warnings bool

	CommitMode                   txn.Mode
	AcceptRegions                int
	Webhook, Tag, IdempotencyKey string
	ReadLatest                   bool
	ReadAfter                    string

	// What a transaction starts with.
	Isolation            ast.Isolation
	ReadOnly, Deferrable bool

	// Zero turns a timeout off.
	SLO, StatementTimeout, LockTimeout, IdleInTransactionTimeout, IdleTimeout time.Duration

	// changed has, by lower-case name, what SHOW prints for each setting that was given a value.
	changed map[string]string
}

// Show returns a setting's proper name and its value.
func (v *Values) Show(name string) (proper, value string, err error) {
	name = strings.ToLower(name)
	value, changed := v.changed[name]
	switch d := definitions[name]; {
	case d != nil && changed:
		return d.name, value, nil
	case d != nil:
		return d.name, d.initial, nil
	case changed:
		return name, value, nil
	}
	return "", "", errUnknown(name)
}

// An Entry describes one setting.
type Entry struct{ Name, Value, Description string }

// All lists the server's settings by name.
func (v *Values) All() []Entry {
	var all []Entry
	for _, key := range slices.Sorted(maps.Keys(definitions)) {
		name, value, _ := v.Show(key)
		all = append(all, Entry{name, value, definitions[key].description})
	}
	return all
}

// Report calls send for each setting that clients track and that has changed since old, or for
// all of those if old is nil.
func (v *Values) Report(old *Values, send func(name, value string)) {
	if v == old {
		return
	}
	for _, key := range reported {
		name, value, _ := v.Show(key)
		if old != nil {
			if _, was, _ := old.Show(key); was == value {
				continue
			}
		}
		send(name, value)
	}
}

// with returns a copy of v in which the setting with the lower-case name has the value.
func (v *Values) with(name, value string) (*Values, error) {
	if len(name)+len(value) > limits.SettingBytes {
		return nil, sqlerr.New(sqlerr.ProgramLimitExceeded, "a setting may have at most %d bytes", limits.SettingBytes)
	}
	c := v.clone()
	switch d := definitions[name]; {
	case d == nil && !isCustom(name):
		return nil, errUnknown(name)
	case d == nil:
		if _, known := v.changed[name]; !known && len(v.changed) >= limits.CustomSettings {
			return nil, sqlerr.New(sqlerr.ProgramLimitExceeded, "a session may have at most %d settings", limits.CustomSettings)
		}
	case d.assign == nil:
		return nil, sqlerr.New(sqlerr.CantChangeRuntimeParam, `parameter "%s" cannot be changed`, d.name)
	default:
		var err error
		value, err = d.assign(c, d.name, value)
		if err != nil {
			return nil, err
		}
	}
	c.changed[name] = value
	return c, nil
}

func (v *Values) clone() *Values {
	c := *v
	c.changed = make(map[string]string, len(v.changed)+1)
	maps.Copy(c.changed, v.changed)
	return &c
}

// isCustom reports whether a name is one that applications may invent, such as app.user_id.
func isCustom(name string) bool {
	parts := strings.Split(name, ".")
	return len(parts) > 1 && parts[0] != "mdcc" && !slices.Contains(parts, "")
}

func errUnknown(name string) error {
	return sqlerr.New(sqlerr.UndefinedObject, `unrecognized configuration parameter "%s"`, name)
}

// State is a session's settings. A copy is a snapshot, which is all that a rollback needs.
type State struct {
	*Values         // in force
	session *Values // in force after a commit: without what SET LOCAL did
	initial *Values // what RESET goes back to
}

// New returns the default settings.
func New() State { return State{defaults, defaults, defaults} }

// Set gives a setting a value, for the session or else until the transaction ends.
func (s *State) Set(name, value string, local bool) error {
	name = strings.ToLower(name)
	return s.change(local, func(v *Values) (*Values, error) { return v.with(name, value) })
}

// Record is Set for a value that the server has found to be so, and that SET may not be able to give.
func (s *State) Record(name, value string, local bool) {
	_ = s.change(local, func(v *Values) (*Values, error) { // cannot fail
		c := v.clone()
		c.record(name, value)
		return c, nil
	})
}

func (v *Values) record(name, value string) {
	v.changed[name] = value
	if definitions[name].assign != nil {
		_, _ = definitions[name].assign(v, name, value)
	}
}

func (s *State) change(local bool, with func(*Values) (*Values, error)) error {
	current, err := with(s.Values)
	if err != nil {
		return err
	}
	if !local {
		session := current
		if s.session != s.Values {
			session, err = with(s.session)
			if err != nil {
				return err
			}
		}
		s.session = session
	}
	s.Values = current
	return nil
}

// Initial returns the value that RESET gives a setting.
func (s *State) Initial(name string) string {
	_, value, _ := s.initial.Show(name)
	return value
}

// ResetAll gives every setting but some its initial value. Custom ones stay known, as in PostgreSQL.
func (s *State) ResetAll(except ...string) {
	_ = s.change(false, func(old *Values) (*Values, error) { // cannot fail
		v := s.initial.clone()
		for name, value := range old.changed {
			if isCustom(name) {
				v.changed[name] = s.initial.changed[name]
			} else if slices.Contains(except, name) {
				v.record(name, value)
			}
		}
		return v, nil
	})
}

// Commit ends what SET LOCAL did.
func (s *State) Commit() { s.Values = s.session }

// MakeInitial makes the present values the ones that RESET goes back to.
func (s *State) MakeInitial() { s.initial = s.Values }

// Join makes one value of the list that a SET statement gives.
func Join(name string, values []string) (string, error) {
	switch {
	case name == "search_path":
		quoted := make([]string, len(values))
		for i, v := range values {
			quoted[i] = parse.QuoteIdent(v)
		}
		values = quoted
	case name != "datestyle" && len(values) > 1:
		return "", sqlerr.New(sqlerr.InvalidParameterValue, "SET %s takes only one argument", name)
	}
	return strings.Join(values, ", "), nil
}
