package session

import (
	"maps"
	"slices"
	"strings"
	"time"

	"mdcc/catalog"
	"mdcc/catalog/system"
	"mdcc/pgwire/internal/advisory"
	"mdcc/sql/builtin"
	"mdcc/sql/types"
	"mdcc/sql/types/datetime"
)

// views returns the relations that show sessions and their work.
func views() []system.View {
	return []system.View{
		view("pg_stat_activity", (*Session).activityRows,
			"datid:oid datname:name pid:int4 usesysid:oid usename:name application_name:text backend_start:timestamptz "+
				"xact_start:timestamptz query_start:timestamptz state_change:timestamptz state:text query:text backend_type:text"),
		view("pg_locks", (*Session).lockRows,
			"locktype:text database:oid relation:oid classid:oid objid:oid objsubid:int2 pid:int4 mode:text granted:bool"),
		view("pg_prepared_statements", (*Session).preparedRows, "name:text statement:text parameter_types:_regtype from_sql:bool"),
		view("pg_cursors", (*Session).cursorRows, "name:text statement:text is_holdable:bool is_binary:bool is_scrollable:bool"),
		view("mdcc_statements", (*Session).statementRows,
			"role:name database:name query:text bounds:text calls:int8 errors:int8 replays:int8 deadline_misses:int8 total_ms:float8"),
	}
}

func view(name string, rows func(*Session, *catalog.Scope) ([]catalog.Row, error), columns string) system.View {
	v := system.View{Name: name, Rows: func(scope *catalog.Scope) ([]catalog.Row, error) {
		if s, ok := builtin.Attached[*Session](scope.Env); ok {
			return rows(s, scope)
		}
		return nil, nil
	}}
	for column := range strings.FieldsSeq(columns) {
		name, typeName, _ := strings.Cut(column, ":")
		v.Columns = append(v.Columns, types.Field{Name: name, Type: types.ByName(typeName)})
	}
	return v
}

var str, flag = types.NewString, types.NewBool

func number[N uint32 | int64](n N) types.Value { return types.NewInt(int64(n)) }

func timestamp(t time.Time) types.Value {
	if t.IsZero() {
		return types.Null
	}
	return types.NewInt(int64(datetime.FromTime(t)))
}

// maySee reports whether the session may know what a user runs.
func (s *Session) maySee(scope *catalog.Scope, user string) bool {
	return scope.Role.Superuser || scope.ActsAs(catalog.ReadAllStatsOID) || user == s.settings.User
}

func (s *Session) activityRows(scope *catalog.Scope) (list []catalog.Row, _ error) {
	for _, other := range s.shared.allSessions() {
		a := other.published()
		state := str(a.state)
		if !s.maySee(scope, other.login) {
			a, state = activity{application: a.application, query: "<insufficient privilege>"}, types.Null
		}
		list = append(list, catalog.Row{
			number(other.owner.Database), str(other.database), number(other.processID), number(other.owner.Role), str(other.login), str(a.application),
			timestamp(a.backendStart), timestamp(a.txnStart), timestamp(a.queryStart), timestamp(a.since), state, str(a.query), str("client backend"),
		})
	}
	return list, nil
}

var lockModes = map[advisory.Mode]string{advisory.Shared: "ShareLock", advisory.Exclusive: "ExclusiveLock"}

func (s *Session) lockRows(*catalog.Scope) (list []catalog.Row, _ error) {
	if s.out.Agrees() {
		if err := s.releaseLocks(); err != nil {
			return nil, err
		}
	}
	claims, err := s.shared.locks.Claims()
	for _, c := range claims {
		keys := int64(1)
		if c.Pair {
			keys = 2
		}
		list = append(list, catalog.Row{
			str("advisory"), number(c.Database), types.Null, number(uint32(c.Key >> 32)), number(uint32(c.Key)), number(keys),
			number(c.Process), str(lockModes[c.Mode]), flag(c.Granted),
		})
	}
	return list, err
}

func (s *Session) preparedRows(*catalog.Scope) (list []catalog.Row, _ error) {
	for _, name := range slices.Sorted(maps.Keys(s.statements)) {
		st := s.statements[name]
		params := make([]types.Value, len(st.params))
		for i, t := range st.params {
			params[i] = number(t.OID)
		}
		list = append(list, catalog.Row{str(name), str(st.text), types.NewArray(params), flag(st.fromSQL)})
	}
	return list, nil
}

func (s *Session) cursorRows(*catalog.Scope) (list []catalog.Row, _ error) {
	for _, name := range slices.Sorted(maps.Keys(s.portals)) {
		if p := s.portals[name]; name != "" {
			list = append(list, catalog.Row{str(name), str(p.text), flag(p.hold), flag(p.binary), flag(p.scroll)})
		}
	}
	return list, nil
}

func (s *Session) statementRows(scope *catalog.Scope) (list []catalog.Row, _ error) {
	for k, c := range s.shared.tallies.All {
		if s.maySee(scope, k.Role) {
			list = append(list, catalog.Row{
				str(k.Role), str(k.Database), str(k.Shape), str(c.Bounds), number(c.Calls), number(c.Errors), number(c.Replays), number(c.Misses),
				types.NewFloat(c.Time.Seconds() * 1000),
			})
		}
	}
	return list, nil
}
