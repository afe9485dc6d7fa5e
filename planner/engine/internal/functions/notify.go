package functions

import (
	"maps"
	"slices"

	"mdcc/planner/engine/internal/portal"
	"mdcc/sql/builtin"
	"mdcc/sql/types"
)

func notifyFunctions() []builtin.Func {
	return []builtin.Func{
		{
			Name: "pg_notify", Args: []*types.Type{types.Text, types.Text}, CalledOnNull: true,
			Result: types.Void, Volatility: builtin.Volatile, Fn: inSession(sendNotification),
		},
		{Name: "pg_listening_channels", Result: types.Text, Volatility: builtin.Stable, Rows: listeningChannels},
	}
}

func sendNotification(c *Caller, args []types.Value) (types.Value, error) {
	return void, c.Notify(orEmpty(args[0]), orEmpty(args[1]))
}

func orEmpty(v types.Value) string {
	if v.IsNull() {
		return ""
	}
	return v.Str()
}

func listeningChannels(env *builtin.Env, _ []types.Value) (builtin.Rows, error) {
	var list [][]types.Value
	if c, ok := builtin.Attached[*Caller](env); ok {
		for _, name := range slices.Sorted(maps.Keys(c.Listener.Channels())) {
			list = append(list, []types.Value{types.NewString(name)})
		}
	}
	rows := portal.List(list)
	return func() ([]types.Value, error) { return rows.Next(env.Context) }, nil
}
