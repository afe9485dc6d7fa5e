package replica

import (
	"context"

	"mdcc/replica/record"
)

// Ask is Inquire, but it closes no name that a connection may still be using. A node that is silent may only be
// cut off, so its names stay pending, unless its machine says that it is not running.
func (n *Node) Ask(ctx context.Context, name record.Name) (record.Verdict, error) {
	res, err := n.ask(ctx, func(m desk, t record.Ticket) { m.Ask(t, name) })
	if err != nil || res.Verdict != record.VerdictPending || n.guest != nil || n.Alive(name.Origin) {
		return res.Verdict, err
	}
	members := n.protocolStatus().Layout.Members
	if seat := int(name.Origin.Seat()); seat < len(members) && n.links.Down(ctx, members[seat].Name) {
		return n.Inquire(ctx, name)
	}
	return record.VerdictPending, nil
}
