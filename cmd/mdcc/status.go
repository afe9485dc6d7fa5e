package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"mdcc/internal/server/admin"
	"mdcc/internal/server/monitor"
)

// expiryWarning is how long before a certificate runs out that status starts to say so.
const expiryWarning = 30 * 24 * time.Hour

func statusCommand() *cobra.Command {
	var reach reachFlags
	var asJSON bool
	c := &cobra.Command{
		Use: "status", Short: "Show each node's state and round trips", Args: cobra.NoArgs,
		Long: "Show each node's state and round trips. The exit status is 0 only if every node is ready and sees all the others.",
		Example: `  mdcc status --config mdcc-cluster/mdcc.toml
  mdcc status --url http://127.0.0.1:5438      a demo`,
		RunE: func(c *cobra.Command, _ []string) error {
			clients, err := reach.clients(c.Context(), "")
			if err != nil {
				return err
			}
			nodes, faults := make([]monitor.Status, len(clients)), make([]error, len(clients))
			var asking sync.WaitGroup
			for i, client := range clients {
				asking.Go(func() {
					s, err := client.Status(c.Context())
					nodes[i], faults[i] = judge(client.Name, s, err)
				})
			}
			asking.Wait()
			if asJSON {
				err = json.NewEncoder(c.OutOrStdout()).Encode(monitor.Report{Nodes: nodes})
			} else {
				err = printStatus(c.OutOrStdout(), nodes)
			}
			return errors.Join(errors.Join(faults...), err)
		},
	}
	reach.add(c)
	c.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return c
}

// judge returns the status to show for a node, and an error unless the node is ready and sees all the others.
func judge(name string, s monitor.Status, err error) (monitor.Status, error) {
	if err != nil {
		return monitor.Status{Name: name, Unready: "unknown"}, fmt.Errorf("%s: %w", name, err)
	}
	if s.Unready != "" {
		return s, fmt.Errorf("%s is not ready: %s", name, s.Why())
	} else if slices.ContainsFunc(s.Peers, func(p monitor.Peer) bool { return !p.Live }) {
		return s, fmt.Errorf("%s does not see every node", name)
	}
	return s, nil
}

func printStatus(out io.Writer, nodes []monitor.Status) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "NODE\tSTATE\tREGION\tSHARDS\tCLIENTS\tFAST\tCLASSIC\tPENDING\tMEDIAN\tFLOOR\tVERSION\tROUND TRIPS, MS")
	for _, s := range nodes {
		if s.Peers == nil {
			fmt.Fprintf(w, "%s\t%s%s\n", s.Name, s.Unready, strings.Repeat("\t", 10))
			continue
		}
		shards := 0
		if i := slices.IndexFunc(s.Peers, func(p monitor.Peer) bool { return p.Name == s.Name }); i >= 0 {
			shards = len(s.Peers[i].Shards)
		}
		fmt.Fprintf(w, "%s\t%s\t%s\t%d\t%d\t%d\t%d\t%d\t%s\t%s\t%s\t%s\n", s.Name, cmp.Or(s.Unready, "ready"), s.Region, shards,
			s.Connections, s.FastCommits, s.ClassicCommits, s.Pending, millis(s.MedianMillis), millis(s.FloorMillis), s.Version, describeTrips(s))
	}
	if latest := slices.MaxFunc(nodes, func(a, b monitor.Status) int { return cmp.Compare(a.Layout, b.Layout) }); latest.Layout > 0 && latest.Change != monitor.Steady {
		fmt.Fprintf(w, "The members are being changed. %s\n", admin.Progress(latest))
	}
	for _, s := range nodes {
		if expiry := s.CertificateExpiry; !expiry.IsZero() && time.Until(expiry) < expiryWarning {
			fmt.Fprintf(w, "The certificate of %s is valid only until %s: see mdcc renew.\n", s.Name, expiry.Format(time.DateOnly))
		}
	}
	return w.Flush()
}

// millis shows a time, of which 0 means that there is none.
func millis(ms float64) string {
	if ms == 0 {
		return "-"
	}
	return fmt.Sprintf("%.0f ms", ms)
}

// describeTrips lists the round trip to each other region, and then the nodes that are down.
func describeTrips(s monitor.Status) string {
	var parts []string
	for _, r := range s.Regions {
		if r.Name != s.Region && r.LiveNodes > 0 {
			parts = append(parts, fmt.Sprintf("%s %.0f", r.Name, r.RoundTripMillis))
		}
	}
	for _, p := range s.Peers {
		if p.Name != s.Name && !p.Live {
			parts = append(parts, p.Name+" down")
		}
	}
	return strings.Join(parts, ", ")
}
