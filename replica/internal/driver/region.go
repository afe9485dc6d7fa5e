package driver

import (
	"context"
	"fmt"

	"mdcc/internal/limits"
	"mdcc/internal/uptime"
	"mdcc/internal/wait"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/route"
	"mdcc/replica/internal/status"
)

// AwaitRegion waits until the node has what the others of its region have acknowledged.
// They wait for it before they acknowledge a commit, so while it is in touch with them it has all that already.
func (c *Coordinator) AwaitRegion(ctx context.Context) error {
	view := c.board.Status()
	if view.Region == (protocol.RegionStatus{}) {
		return nil
	}
	began := uptime.Now()
	inTouch := func(s *protocol.Status) bool {
		return !s.Region.PassedOver && (s.Region.InTouchUntil == 0 || began < s.Region.InTouchUntil)
	}
	if inTouch(view) {
		return nil
	}
	defer wait.Begin(ctx)()
	patient, cancel := context.WithTimeout(ctx, limits.RegionSilence)
	defer cancel()
	err := c.board.Await(patient, inTouch)
	view = c.board.Status()
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case c.driver.running.Err() != nil:
		return status.ErrStopped
	case view.Region.PassedOver && status.Quorate(view):
		return fmt.Errorf("%w: this node has yet to catch up with the others of its region", route.ErrUnavailable)
	}
	return nil // the others are silent, and local reads go on
}
