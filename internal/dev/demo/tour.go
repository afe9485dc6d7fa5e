package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"
)

// Run serves the demo until ctx ends or a node fails, and tells the user about it on out.
func Run(ctx context.Context, o Options, out io.Writer) error {
	c, err := start(ctx, o)
	if err != nil {
		return err
	}
	running, fail := context.WithCancel(ctx)
	defer fail()
	for _, n := range c.nodes {
		go func() {
			<-n.Done()
			fail()
		}()
	}
	if err = c.introduce(running, out); err == nil || running.Err() != nil {
		<-running.Done()
		err = nil // if a node failed, stop says why
	}
	if err = errors.Join(err, c.stop(context.WithoutCancel(ctx))); err == nil {
		fmt.Fprintf(out, "\nStopped. The data stays in %s.\n", c.Dir)
	}
	return err
}

func (c *cluster) introduce(ctx context.Context, out io.Writer) error {
	count := "a node"
	if c.NodesPerRegion > 1 {
		count = fmt.Sprintf("%d nodes", c.NodesPerRegion)
	}
	fmt.Fprintf(out, "Starting %s in each region, with data in %s.\n", count, c.Dir)
	for _, n := range c.nodes {
		if err := n.AwaitAll(ctx); err != nil {
			return err
		}
	}
	if !c.Empty {
		if err := c.tour(ctx, out); err != nil {
			return err
		}
	}
	fmt.Fprint(out, "\nConnect to any region:\n")
	for i, region := range c.Topology.Regions {
		fmt.Fprintf(out, "  psql -h 127.0.0.1 -p %d -U mdcc   # %s\n", c.Port+i, region)
	}
	if !c.Empty {
		fmt.Fprint(out, "\nItem 3 starts with a stock of 3. Try to sell four, from different regions:\n",
			"  UPDATE items SET stock = stock - 1 WHERE id = 3;\n")
	}
	fmt.Fprintf(out, "\nWatch commits go on while you cut a region off: http://%s\nReady. Ctrl-C stops it.\n", c.pageAddress())
	return nil
}

func (c *cluster) tour(ctx context.Context, out io.Writer) error {
	if err := c.createShop(ctx); err != nil {
		return fmt.Errorf("creating the shop: %w", err)
	}
	fmt.Fprint(out, "\nThe shop has items, orders and order_lines. One order from each region:\n")
	fmt.Fprintf(out, "  %-12s %12s   %s\n", "from", "committed in", "round trip to the nearest fast quorum")
	for i, region := range c.Topology.Regions {
		switch took, err := c.placeOrder(ctx, i, orderPatience); {
		case ctx.Err() != nil:
			return ctx.Err()
		case err != nil: // the user may have changed the shop, which is no reason to keep them from it
			fmt.Fprintf(out, "  %-12s failed: %v\n", region, err)
		default:
			fmt.Fprintf(out, "  %-12s %9d ms   %d ms\n", region, roundMillis(took), roundMillis(c.Topology.FastQuorumTrip(i)))
		}
	}
	if err := c.lateOutcome(ctx, out); err != nil && ctx.Err() == nil {
		fmt.Fprintf(out, "  failed: %v\n", err)
	}
	return ctx.Err()
}

// lateOutcome places an order whose deadline is too short for a round trip, and then hears its verdict.
func (c *cluster) lateOutcome(ctx context.Context, out io.Writer) error {
	const deadline = 100 * time.Millisecond
	if c.Topology.FastQuorumTrip(0) <= deadline {
		return nil
	}
	region := c.Topology.Regions[0]
	fmt.Fprintf(out, "\nOne more from %s, with mdcc.slo = '%v' and mdcc.commit_mode = commit_or_accept:\n", region, deadline)
	ctx, cancel := context.WithTimeout(ctx, 2*orderPatience)
	defer cancel()
	conn, err := c.connect(ctx, 0)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close(ctx) }()
	if _, err := conn.Exec(ctx, "LISTEN mdcc_outcome"); err != nil {
		return err
	}
	took, err := order(ctx, conn, region, deadline, "commit_or_accept")
	if err != nil {
		return err
	}
	answered, stage := time.Now(), conn.PgConn().ParameterStatus("mdcc.last_stage")
	fmt.Fprintf(out, "  at %d ms COMMIT answers: %s\n", roundMillis(took), stage)
	if stage != "accepted" {
		return nil
	}
	note, err := conn.WaitForNotification(ctx)
	if err == nil {
		fmt.Fprintf(out, "  at %d ms LISTEN mdcc_outcome gets: %s\n", roundMillis(took+time.Since(answered)), note.Payload)
	}
	return err
}

func roundMillis(d time.Duration) int64 { return d.Round(time.Millisecond).Milliseconds() }
