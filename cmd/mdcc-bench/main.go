// Mdcc-bench runs the benchmarks: real processes behind delaying relays, with PostgreSQL as a rival in the same run.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"mdcc/cmd/mdcc-bench/internal/experiment"
)

func main() {
	ctx, restore := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, restore)
	if err := command().ExecuteContext(ctx); err != nil {
		fmt.Fprintln(os.Stderr, "mdcc-bench:", err)
		os.Exit(1)
	}
}

func command() *cobra.Command {
	var r runner
	long := "Start a cluster, measure it, check its data, and write JSON and plots. The experiments are:\n"
	names := []string{"all"}
	for _, e := range experiment.All {
		long += fmt.Sprintf("\n  %-12s %s", e.Name, e.About)
		names = append(names, e.Name)
	}
	c := &cobra.Command{
		Use: "mdcc-bench {all | EXPERIMENT...}", Long: long, SilenceErrors: true, SilenceUsage: true, Args: cobra.ArbitraryArgs,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
		Example: `  mdcc-bench order
  mdcc-bench hot-row --clients 100 --duration 20s
  mdcc-bench order --rtt measured.csv --url postgres://a/mdcc --url postgres://b/mdcc --url postgres://c/mdcc`,
		RunE: func(c *cobra.Command, args []string) error {
			if len(args) == 0 {
				return c.Help()
			}
			for _, name := range args {
				if !slices.Contains(names, name) {
					return fmt.Errorf("there is no experiment %q; choose from %s", name, strings.Join(names, ", "))
				}
			}
			if r.Duration <= 0 || r.Site.Jitter < 0 || !(r.Scale > 0) || slices.ContainsFunc(r.Clients, func(n int) bool { return n < 1 }) {
				return errors.New("--duration, --scale and --clients must be positive, and --jitter not negative")
			}
			r.Progress = c.ErrOrStderr()
			return r.run(c.Context(), c.OutOrStdout(), slices.DeleteFunc(slices.Clone(experiment.All), func(e experiment.Experiment) bool {
				return !slices.Contains(args, e.Name) && (!slices.Contains(args, "all") || e.Owned && r.URLs != nil)
			}))
		},
	}
	c.AddCommand(rivalCommand())
	f := c.Flags()
	f.DurationVar(&r.Duration, "duration", 10*time.Second, "length of each measurement")
	f.IntSliceVar(&r.Clients, "clients", nil, "numbers of clients, in place of the experiment's own")
	f.Float64Var(&r.Scale, "scale", 1, "factor on the rows loaded, and on the commits of steady")
	f.StringVar(&r.rtt, "rtt", "", "CSV `file` of round trips in ms between regions, or none")
	f.IntVar(&r.Site.NodesPerRegion, "nodes-per-region", 1, "storage nodes in each region, for mdcc and the rivals on its nodes")
	f.DurationVar(&r.Site.Jitter, "jitter", 0, "most that a delivery is delayed further, at random")
	f.StringVar(&r.Site.Dir, "dir", "", "`folder` for the databases' files (default the system's temporary folder)")
	f.StringVar(&r.out, "out", "bench-results", "`folder` for JSON and plots")
	f.StringVar(&r.Binary, "mdcc", "", "the mdcc `program` (default: built from this checkout, or else found on the PATH)")
	f.StringVar(&r.Postgres, "postgres", "", "`folder` of PostgreSQL 15's programs, or none")
	f.BoolVar(&r.NoRivals, "no-rivals", false, "leave out two-phase commit and quorum writes")
	f.BoolVar(&r.Profiling, "profile", false, "in throughput, reads and tpcw, save a CPU profile of the first node")
	f.StringArrayVar(&r.URLs, "url", nil, "measure a running cluster: one `URL` for each region of --rtt, in order")
	c.MarkFlagsMutuallyExclusive("url", "nodes-per-region")
	return c
}
