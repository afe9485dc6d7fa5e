// Package target starts the databases that are measured, each behind the same emulated links.
package target

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"mdcc/internal/dev/localcluster"
	"mdcc/internal/dev/relay"
)

// The names of the systems, as results give them.
const (
	MDCC     = "mdcc"
	Postgres = "PostgreSQL"
	TwoPhase = "two-phase commit"
	Quorum3  = "quorum writes to 3"
	Quorum4  = "quorum writes to 4"
)

// A Site is where a target is set up.
type Site struct {
	Topology relay.Topology
	Jitter   time.Duration
	// NodesPerRegion applies to mdcc and the rivals on its nodes. Zero means one.
	NodesPerRegion int
	// Direct leaves out the relays.
	Direct bool
	// Dir is where each target makes a folder, which it removes when it is closed.
	Dir string
}

// A Target is a running database.
type Target struct {
	Name string
	// URLs has the URL for the clients of each region. It lists all of the region's nodes as its hosts.
	URLs []string
	// Copies has a URL with no delay for each copy of the data. The first copy takes writes.
	Copies []string
	// Cluster is nil unless this is an mdcc, or a rival on its nodes, that was started here.
	Cluster *localcluster.Cluster

	quiesce func(context.Context) error // ends the work of clients that have gone
	close   func() error
}

// StartMDCC starts the nodes of each region.
func StartMDCC(ctx context.Context, site Site, binary string) (*Target, error) {
	return startNodes(ctx, site, MDCC, binary)
}

// StartRival starts this program in each region, as a node that commits by TwoPhase, Quorum3 or Quorum4.
func StartRival(ctx context.Context, site Site, name string) (*Target, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	return startNodes(ctx, site, name, self, "rival", name)
}

func startNodes(ctx context.Context, site Site, name, binary string, prefix ...string) (*Target, error) {
	dir, err := os.MkdirTemp(site.Dir, "mdcc-bench-")
	if err != nil {
		return nil, err
	}
	c, err := localcluster.Start(ctx, localcluster.Options{
		Dir: dir, Topology: site.Topology, Jitter: site.Jitter, Direct: site.Direct,
		Shape: slices.Repeat([]int{max(1, site.NodesPerRegion)}, len(site.Topology.Regions)),
		Command: func(args ...string) *exec.Cmd {
			return exec.CommandContext(ctx, binary, slices.Concat(prefix, args)...)
		},
	})
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	t := &Target{Name: name, Cluster: c, quiesce: c.Settle, close: func() error { return errors.Join(c.Close(), os.RemoveAll(dir)) }}
	for region := range site.Topology.Regions {
		t.URLs = append(t.URLs, c.RegionURL(region))
	}
	for node := range c.Nodes {
		t.Copies = append(t.Copies, c.URL(node))
	}
	return t, nil
}

// Remote returns a running mdcc with one URL for each region. The tables go in a schema of
// their own, which Close drops, so that they cannot be mistaken for the cluster's own.
func Remote(ctx context.Context, urls []string) (*Target, error) {
	schema := fmt.Sprintf("mdcc_bench_%d", time.Now().UnixNano())
	t := &Target{Name: MDCC, quiesce: func(context.Context) error { return nil }}
	for _, url := range urls {
		switch {
		case !strings.Contains(url, "://"):
			url += " "
		case strings.Contains(url, "?"):
			url += "&"
		default:
			url += "?"
		}
		t.URLs = append(t.URLs, url+"search_path="+schema)
	}
	t.Copies = t.URLs
	t.close = func() error { return t.Exec(context.WithoutCancel(ctx), "DROP SCHEMA "+schema+" CASCADE") }
	return t, t.Exec(ctx, "CREATE SCHEMA "+schema)
}

// Close stops the target and removes its data.
func (t *Target) Close() error { return t.close() }

// Exec runs statements on the first copy, each as a transaction.
func (t *Target) Exec(ctx context.Context, statements ...string) error {
	conn, err := pgx.Connect(ctx, t.Copies[0])
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close(ctx) }()
	for _, sql := range statements {
		if _, err := conn.Exec(ctx, sql); err != nil {
			return fmt.Errorf("%s: %.200s: %w", t.Name, sql, err)
		}
	}
	return nil
}

// Agree returns the integer that query gives, once it gives the same on every copy.
func (t *Target) Agree(ctx context.Context, query string) (int64, error) {
	if err := t.quiesce(ctx); err != nil {
		return 0, err
	}
	const patience = 30 * time.Second
	for start := time.Now(); ; time.Sleep(100 * time.Millisecond) {
		answer, err := t.askAll(ctx, query)
		if err == nil || ctx.Err() != nil || time.Since(start) > patience {
			return answer, err
		}
	}
}

func (t *Target) askAll(ctx context.Context, query string) (int64, error) {
	answers := make([]int64, len(t.Copies))
	for i, url := range t.Copies {
		conn, err := pgx.Connect(ctx, url)
		if err != nil {
			return 0, err
		}
		if err := errors.Join(conn.QueryRow(ctx, query).Scan(&answers[i]), conn.Close(ctx)); err != nil {
			return 0, fmt.Errorf("%s: %s: %w", t.Name, query, err)
		}
		if answers[i] != answers[0] {
			return 0, fmt.Errorf("the copies of %s disagree on %s: %v", t.Name, query, answers[:i+1])
		}
	}
	return answers[0], nil
}

// Expect checks that every copy comes to give the same answer to query, from least to most.
func (t *Target) Expect(ctx context.Context, query string, least, most int) error {
	got, err := t.Agree(ctx, query)
	if err == nil && (got < int64(least) || got > int64(most)) {
		return fmt.Errorf("the data in %s is wrong: %s gives %d, not from %d to %d", t.Name, query, got, least, most)
	}
	return err
}
