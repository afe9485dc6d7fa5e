package node

import (
	"time"

	"mdcc/catalog"
	"mdcc/catalog/system"
	"mdcc/internal/server/monitor"
	"mdcc/sql/types"
	"mdcc/sql/types/datetime"
)

func (n *Node) views() []system.View {
	return []system.View{{
		Name: "mdcc_nodes", Rows: n.nodeRows,
		Columns: []types.Field{
			{Name: "name", Type: types.Text}, {Name: "region", Type: types.Text}, {Name: "local", Type: types.Bool},
			{Name: "live", Type: types.Bool}, {Name: "round_trip_ms", Type: types.Float8}, {Name: "behind", Type: types.Int8},
			{Name: "standing", Type: types.Text}, {Name: "shards", Type: types.Int8},
			{Name: "shards_missing", Type: types.Int8}, {Name: "rows_copied", Type: types.Int8},
		},
	}, {
		Name: "mdcc_regions", Rows: n.regionRows,
		Columns: []types.Field{
			{Name: "region", Type: types.Text}, {Name: "local", Type: types.Bool}, {Name: "nodes", Type: types.Int8},
			{Name: "live_nodes", Type: types.Int8}, {Name: "shards_down", Type: types.Int8},
			{Name: "round_trip_ms", Type: types.Float8}, {Name: "behind", Type: types.Int8}, {Name: "ahead", Type: types.Int8},
		},
	}, {
		Name: "mdcc_pending", Rows: n.pendingRows,
		Columns: []types.Field{
			{Name: "region", Type: types.Text}, {Name: "records", Type: types.Int8}, {Name: "age_ms", Type: types.Float8}, {Name: "internal", Type: types.Bool},
		},
	}, {
		Name: "mdcc_webhooks", Rows: n.webhookRows, Restricted: true,
		Columns: []types.Field{
			{Name: "txn", Type: types.Text}, {Name: "webhook", Type: types.Text}, {Name: "outcome", Type: types.Text},
			{Name: "since", Type: types.Timestamptz}, {Name: "attempts", Type: types.Int8},
			{Name: "next_attempt", Type: types.Timestamptz}, {Name: "error", Type: types.Text},
		},
	}}
}

func (n *Node) nodeRows(*catalog.Scope) (rows []catalog.Row, _ error) {
	for _, p := range n.Status().Peers {
		rows = append(rows, catalog.Row{
			types.NewString(p.Name), types.NewString(p.Region), types.NewBool(p.Name == n.config.Name),
			types.NewBool(p.Live), types.NewFloat(p.RoundTripMillis), types.NewInt(int64(p.Behind)),
			types.NewString(p.Standing), types.NewInt(int64(len(p.Shards))),
			types.NewInt(int64(p.ShardsMissing)), types.NewInt(int64(p.RowsCopied)),
		})
	}
	return rows, nil
}

func (n *Node) regionRows(*catalog.Scope) (rows []catalog.Row, _ error) {
	s := n.Status()
	for _, r := range s.Regions {
		rows = append(rows, catalog.Row{
			types.NewString(r.Name), types.NewBool(r.Name == s.Region), types.NewInt(int64(r.Nodes)),
			types.NewInt(int64(r.LiveNodes)), types.NewInt(int64(r.ShardsDown)),
			types.NewFloat(r.RoundTripMillis), types.NewInt(int64(r.Behind)), types.NewInt(int64(r.Ahead)),
		})
	}
	return rows, nil
}

func (n *Node) pendingRows(s *catalog.Scope) (rows []catalog.Row, _ error) {
	held, err := n.replica.Undecided(s.Env.Context)
	for _, t := range held {
		rows = append(rows, catalog.Row{
			types.NewString(t.Region), types.NewInt(int64(t.Records)), types.NewFloat(monitor.Millis(t.For)), types.NewBool(t.Internal),
		})
	}
	return rows, err
}

func (n *Node) webhookRows(*catalog.Scope) (rows []catalog.Row, _ error) {
	for _, u := range n.sender.Undelivered() {
		rows = append(rows, catalog.Row{
			types.NewString(u.Outcome.Txn), types.NewString(u.Webhook), types.NewString(u.Outcome.Outcome),
			timeOrNull(u.Since), types.NewInt(int64(u.Attempts)), timeOrNull(u.Next), textOrNull(u.Error),
		})
	}
	return rows, nil
}

func timeOrNull(t time.Time) types.Value {
	if t.IsZero() {
		return types.Value{}
	}
	return types.NewTimestamp(datetime.FromTime(t))
}

func textOrNull(s string) types.Value {
	if s == "" {
		return types.Value{}
	}
	return types.NewString(s)
}
