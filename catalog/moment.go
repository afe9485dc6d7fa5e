package catalog

import (
	"mdcc/sql/builtin"
	"mdcc/sql/types/datetime"
)

// A Moment is the time and the settings of a statement. A build keeps its statement's, so that
// every session and every node that converts a row for it gets what the statement would have got.
type Moment struct {
	Now              datetime.Timestamp     `json:"now"`
	StatementTime    datetime.Timestamp     `json:"statement_time"`
	Zone             string                 `json:"zone"`
	DayFirst         bool                   `json:"day_first,omitempty"`
	RoundFloats      bool                   `json:"round_floats,omitempty"`
	ExtraFloatDigits int                    `json:"extra_float_digits,omitempty"`
	IntervalStyle    datetime.IntervalStyle `json:"interval_style,omitempty"`

	// A zone that this release does not know fails the build, and not the loading of the catalog.
	zone    datetime.Zone
	zoneErr error
}

// A MomentEvaluator is an Evaluator that can work for a build.
type MomentEvaluator interface {
	Evaluator
	// At calls f, during which expressions see a moment's time and settings.
	At(m *Moment, f func() error) error
}

// MomentOf returns the moment of the statement that env is running.
func MomentOf(env *builtin.Env) *Moment {
	return &Moment{
		Now: env.Now, StatementTime: env.StatementTime, Zone: env.Zone.Name(), DayFirst: env.DayFirst,
		RoundFloats: env.RoundFloats, ExtraFloatDigits: env.ExtraFloatDigits, IntervalStyle: env.IntervalStyle,
	}
}

func (m *Moment) link() {
	if m != nil {
		m.zone, m.zoneErr = datetime.ParseZoneSetting(m.Zone)
	}
}

// Run calls f while env has the moment's time and settings in place of its own.
func (m *Moment) Run(env *builtin.Env, f func() error) error {
	if m.zoneErr != nil {
		return m.zoneErr
	}
	settings, statementTime := env.Settings, env.StatementTime
	defer func() { env.Settings, env.StatementTime = settings, statementTime }()
	env.Now, env.StatementTime, env.Zone, env.DayFirst = m.Now, m.StatementTime, m.zone, m.DayFirst
	env.RoundFloats, env.ExtraFloatDigits, env.IntervalStyle = m.RoundFloats, m.ExtraFloatDigits, m.IntervalStyle
	return f()
}
