package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"mdcc/internal/dev/demo"
	"mdcc/internal/dev/rtt"
	"mdcc/internal/server/config"
	"mdcc/internal/server/node"
)

func demoCommand() *cobra.Command {
	var (
		o     demo.Options
		logs  logFlags
		trips string
	)
	c := &cobra.Command{
		Use: "demo", Short: "Run five regions on this machine", Args: cobra.NoArgs,
		Long: `Run five regions in one process, with real wide-area delays added to the links between them.

SQL is served on five ports from --port up, and the status page on the next. All are on
loopback and need no password. The built-in round trips are pings between AWS regions,
published by the Fantoch project (vitorenesduarte/fantoch).`,
		Example: `  mdcc demo
  mdcc demo --empty --rtt none --port 6000     no shop and no delay, as for a test suite
  mdcc demo --nodes-per-region 2               the paper's deployment
  mdcc demo --rtt three-regions.csv            your own regions: 1, 3, 5 or 7`,
		RunE: func(c *cobra.Command, _ []string) (err error) {
			catchHangups() // the demo has nothing to reload
			if err := config.CheckNodesPerRegion(o.NodesPerRegion); err != nil {
				return fmt.Errorf("--nodes-per-region: %w", err)
			}
			if o.Dir == "" {
				o.Dir = fmt.Sprintf("mdcc-demo-%d", o.Port)
			}
			o.Topology, err = rtt.Load(trips)
			if err != nil {
				return err
			}
			o.Log, err = logs.logger(c)
			if err != nil {
				return err
			}
			node.LimitMemory(o.Log)
			return demo.Run(c.Context(), o, c.OutOrStdout())
		},
	}
	c.Flags().StringVar(&o.Dir, "dir", "", "data `folder` (default mdcc-demo-PORT)")
	c.Flags().IntVar(&o.Port, "port", 5433, "first region's SQL `port`")
	c.Flags().StringVar(&trips, "rtt", "", "CSV `file` of round trips in ms between regions, or none")
	c.Flags().IntVar(&o.NodesPerRegion, "nodes-per-region", 1, "nodes that share out each region's copy")
	c.Flags().BoolVar(&o.Empty, "empty", false, "do not create the shop or place orders")
	logs.add(c, "warn")
	return c
}
