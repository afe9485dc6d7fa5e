package functions

import (
	"strings"
	"time"

	"mdcc/catalog"
	"mdcc/catalog/system"
	"mdcc/planner/engine/internal/activity"
	"mdcc/sql/builtin"
	"mdcc/sql/types"
	"mdcc/sql/types/datetime"
)

// Views returns the relations that show sessions and their work.
func Views() []system.View {
	return []system.View{
		view("pg_stat_activity", activityRows,
			"datid:oid datname:name pid:int4 usesysid:oid usename:name application_name:text backend_start:timestamptz "+
				"xact_start:timestamptz query_start:timestamptz state_change:timestamptz state:text query:text backend_type:text"),
		view("pg_locks", lockRows,
			"locktype:text database:oid relation:oid classid:oid objid:oid objsubid:int2 pid:int4 mode:text granted:bool"),
		view("pg_prepared_statements", preparedRows, "name:text statement:text parameter_types:_regtype from_sql:bool"),
		view("pg_cursors", cursorRows, "name:text statement:text is_holdable:bool is_binary:bool is_scrollable:bool"),
		view("mdcc_statements", statementRows,
			"role:name database:name query:text bounds:text calls:int8 errors:int8 replays:int8 deadline_misses:int8 total_ms:float8"),
	}
}

func view(name string, rows func(*Caller, *catalog.Scope) ([]catalog.Row, error), columns string) system.View {
	v := system.View{Name: name, Rows: func(scope *catalog.Scope) ([]catalog.Row, error) {
		if c, ok := builtin.Attached[*Caller](scope.Env); ok {
			return rows(c, scope)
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
func maySee(c *Caller, scope *catalog.Scope, user string) bool {
	return scope.Role.Superuser || scope.ActsAs(catalog.ReadAllStatsOID) || user == c.Settings.User
}

func activityRows(c *Caller, scope *catalog.Scope) (list []catalog.Row, _ error) {
	for _, other := range c.Sessions.All() {
		a := other.Activity.Status()
		state := str(a.State)
		if !maySee(c, scope, other.Login) {
			a, state = activity.Status{Application: a.Application, Query: "<insufficient privilege>"}, types.Null
		}
		list = append(list, catalog.Row{
			number(other.Owner.Database), str(other.Database), number(other.ProcessID), number(other.Owner.Role), str(other.Login), str(a.Application),
			timestamp(a.BackendStart), timestamp(a.TransactionStart), timestamp(a.QueryStart), timestamp(a.Since), state, str(a.Query), str("client backend"),
		})
	}
	return list, nil
}

func lockRows(c *Caller, _ *catalog.Scope) (list []catalog.Row, _ error) {
	if err := c.Locks.Publish(); err != nil {
		return nil, err
	}
	claims, err := c.Claims()
	for _, l := range claims {
		keys := int64(1)
		if l.Pair {
			keys = 2
		}
		list = append(list, catalog.Row{
			str("advisory"), number(l.Database), types.Null, number(uint32(l.Key >> 32)), number(uint32(l.Key)), number(keys),
			number(l.Process), str(lockModes[l.Mode]), flag(l.Granted),
		})
	}
	return list, err
}

func preparedRows(c *Caller, _ *catalog.Scope) (list []catalog.Row, _ error) {
	for _, name := range c.Statements.Names() {
		st := c.Statements.Named(name)
		params := make([]types.Value, len(st.Params))
		for i, t := range st.Params {
			params[i] = number(t.OID)
		}
		list = append(list, catalog.Row{str(name), str(st.Text), types.NewArray(params), flag(st.FromSQL)})
	}
	return list, nil
}

func cursorRows(c *Caller, _ *catalog.Scope) (list []catalog.Row, _ error) {
	for _, name := range c.Portals.Names() {
		if p := c.Portals.Find(name); name != "" {
			list = append(list, catalog.Row{str(name), str(p.Text), flag(p.Hold), flag(p.Binary), flag(p.Scroll)})
		}
	}
	return list, nil
}

func statementRows(c *Caller, scope *catalog.Scope) (list []catalog.Row, _ error) {
	for k, n := range c.Statistics.All {
		if maySee(c, scope, k.Role) {
			list = append(list, catalog.Row{
				str(k.Role), str(k.Database), str(k.Shape), str(n.Bounds), number(n.Calls), number(n.Errors), number(n.Replays), number(n.Misses),
				types.NewFloat(n.Time.Seconds() * 1000),
			})
		}
	}
	return list, nil
}
