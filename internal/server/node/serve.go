package node

import (
	"context"

	"mdcc/internal/server/config"
	"mdcc/internal/version"
)

// Serve runs a node as the one job of its process, until ctx ends, or the node fails or is removed from its cluster.
func Serve(ctx context.Context, setup Config, a config.Addresses) (err error) {
	LimitMemory(setup.Log)
	setup.Listeners, err = Listen(ctx, a)
	if err != nil {
		return err
	}
	n, err := Start(setup)
	if err != nil {
		return err
	}
	setup.Log.Info("started", "version", version.String(), "dir", setup.Dir, "sql", a.SQL, "peer", a.Peer, "http", a.HTTP)
	go n.followReloads()
	switch err := n.replica.AwaitHandedOver(ctx); {
	case err == nil:
		n.leave(ctx)
	case ctx.Err() != nil:
		setup.Log.Info("stopping once open transactions have finished")
	}
	err = n.Close(context.WithoutCancel(ctx))
	if err == nil {
		setup.Log.Info("stopped")
	}
	return err
}

// leave drains the clients of a node that is leaving the cluster. The node keeps its shards, and so stays up, until the others
// no longer need them.
func (n *Node) leave(ctx context.Context) {
	n.config.Log.Info("leaving the cluster; taking no new clients")
	n.Drain(context.WithoutCancel(ctx))
	if n.replica.AwaitRemoved(ctx) == nil {
		n.config.Log.Info("this node has been removed from the cluster; its data folder is of no further use")
	}
}
