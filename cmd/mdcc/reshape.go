package main

import (
	"github.com/spf13/cobra"

	"mdcc/internal/server/admin"
	"mdcc/internal/server/config"
)

func reshapeCommand() *cobra.Command {
	var reach reachFlags
	var r admin.Reshaper
	c := &cobra.Command{
		Use: "reshape --config NEW.toml", Short: "Add or drain nodes and regions while commits go on", Args: cobra.NoArgs,
		Long: `Change a running cluster's storage nodes to those of a file, and show progress until that is done.
A change that would lose data or a quorum is refused. It needs a superuser's login.

Start each new node with the new file, before or after. A drained node exits by itself. The others
need no restart, but need the new file before their next start.

The cluster carries the change through by itself, so it is safe to interrupt this and to run it
again. While shards are still being copied, running it with the old file calls the change off.`,
		Example: `  mdcc init --add us-west=10.0.1.2                   write the new node's files; then start it
  mdcc reshape --config mdcc-cluster/mdcc.toml
  mdcc reshape --config without-tokyo.toml --dry-run`,
		RunE: func(c *cobra.Command, _ []string) (err error) {
			r.Out = c.OutOrStdout()
			r.Cluster, err = config.Load(reach.file)
			if err != nil {
				return err
			}
			r.Clients, err = reach.toNodes(r.Cluster, r.Cluster.Stores())
			if err != nil {
				return err
			}
			return r.Run(c.Context())
		},
	}
	c.Flags().StringVar(&reach.file, "config", "", "configuration `file` with the nodes that the cluster is to have")
	c.Flags().BoolVar(&r.DryRun, "dry-run", false, "only say what would be added and drained")
	reach.addLogin(c)
	_ = c.MarkFlagRequired("config") // the flag exists
	return c
}
