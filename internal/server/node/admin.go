package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"mdcc/catalog"
	"mdcc/internal/limits"
	"mdcc/internal/server/admin"
	"mdcc/internal/server/backup"
	"mdcc/internal/server/config"
	"mdcc/pgwire"
	"mdcc/planner"
	"mdcc/replica"
	"mdcc/replica/record"
	"mdcc/txn"
)

// Name implements admin.Node.
func (n *Node) Name() string { return n.config.Name }

// Backup implements admin.Node.
func (n *Node) Backup(ctx context.Context, out io.Writer, local bool) error {
	snapshot, err := n.snapshot(ctx, local)
	if err != nil {
		return err
	}
	defer snapshot.Release()
	return backup.Dump(ctx, out, snapshot, n.replica.Region())
}

// Share implements admin.Node.
func (n *Node) Share(ctx context.Context, out io.Writer, shards record.ShardSet) error {
	snapshot, err := n.snapshot(ctx, false)
	if err != nil {
		return err
	}
	defer snapshot.Release()
	return backup.DumpShare(ctx, out, snapshot, n.replica.Region(), shards)
}

func (n *Node) snapshot(ctx context.Context, local bool) (*replica.Snapshot, error) {
	if local { // which may be the way out for a node whose file disagrees
		if err := n.awaitRecords(ctx); err != nil {
			return nil, err
		}
		return n.replica.Snapshot()
	}
	if err := n.awaitUsable(ctx); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, limits.MajorityWait)
	defer cancel()
	if n.db.Latest(ctx) != nil {
		return nil, errors.New("this node cannot reach a majority, so it may lack acknowledged commits; backup --local takes what it has")
	}
	return n.replica.Snapshot()
}

// Reshape implements admin.Node.
func (n *Node) Reshape(ctx context.Context, cluster *config.Cluster) error {
	if !n.config.fromFile {
		return errors.New("a lone node or a demo cannot change its members; restore a backup into a cluster instead")
	} else if err := n.awaitUsable(ctx); err != nil {
		return err
	}
	return n.replica.Reshape(ctx, members(cluster))
}

// Audit implements admin.Node.
func (n *Node) Audit(ctx context.Context) (admin.Audit, error) {
	audit := admin.Audit{Tables: map[uint32]string{}}
	if err := n.awaitUsable(ctx); err != nil {
		return audit, err
	}
	schema, err := n.sql.Catalog()
	if err != nil {
		return audit, err
	}
	for t := range catalog.All[*catalog.Table](schema) {
		if t.Stored() {
			audit.Tables[uint32(t.Space)] = t.Name
		}
	}
	err = n.sql.Verify(ctx, "", func(v planner.Verdict) {
		for _, fault := range v.Faults {
			audit.Faults++
			if audit.Faults <= limits.ReportedProblems {
				audit.Problems = append(audit.Problems, fmt.Sprintf("%s in database %s: %s", v.Table, v.Database, fault))
			}
		}
	})
	return audit, err
}

// Restore runs a node that serves no clients, for as long as it takes to load a backup into its new cluster.
func Restore(ctx context.Context, c Config, in io.Reader, sum []byte) error {
	return c.withReplica(ctx, func(ctx context.Context, r *replica.Node) error {
		db := txn.New(r)
		if err := db.Latest(ctx); err != nil {
			return err
		}
		if err := backup.Restore(ctx, db, in, sum); err != nil {
			return err
		}
		return r.Spread(ctx)
	})
}

// Check judges queries against a schema, on a lone node in an empty folder.
func Check(ctx context.Context, dir, schema, queries string) (findings []planner.Finding, err error) {
	err = Lone(dir, nil).withReplica(ctx, func(ctx context.Context, r *replica.Node) error {
		server := pgwire.NewServer(txn.New(r), pgwire.Options{})
		findings, err = server.Check(ctx, schema, queries)
		return errors.Join(err, server.Shutdown(ctx))
	})
	return findings, err
}

// withReplica runs the replica alone, from when it has joined its cluster until work returns.
func (c Config) withReplica(ctx context.Context, work func(context.Context, *replica.Node) error) error {
	r, err := c.open()
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	go func() { cancel(c.awaitIsolation(ctx, r)) }()
	err = r.AwaitMember(ctx)
	if err == nil {
		err = work(ctx, r)
	}
	if err != nil {
		err = cmp.Or(context.Cause(ctx), err)
	}
	return errors.Join(err, r.Close())
}

// awaitIsolation returns once the node has been unable to commit for a while, for want of nodes that do not answer.
func (c Config) awaitIsolation(ctx context.Context, r *replica.Node) error {
	ticker := time.NewTicker(limits.FrozenWait / 50)
	defer ticker.Stop()
	for able := time.Now(); ; {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-ticker.C:
		}
		var away []string
		s := r.Status()
		for _, p := range s.Peers {
			if !p.Reachable && p.Name != c.Name {
				away = append(away, p.Name)
			}
		}
		if s.Voting && s.Quorate || away == nil {
			able = time.Now()
		} else if time.Since(able) > limits.FrozenWait {
			return fmt.Errorf("%s did not answer for %v; once every other node is running, run this again", strings.Join(away, ", "), limits.FrozenWait)
		}
	}
}
