package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"mdcc/internal/limits"
	"mdcc/internal/server/admin"
	"mdcc/internal/server/backup"
	"mdcc/internal/server/monitor"
	"mdcc/replica/record"
)

func verifyCommand() *cobra.Command {
	var reach reachFlags
	c := &cobra.Command{
		Use: "verify", Short: "Compare the regions' copies, and indexes with rows", Args: cobra.NoArgs,
		Long: `Compare the regions' copies record by record, and have each region check its indexes against its rows.
Commits may go on meanwhile. It reads every copy in full, and needs a superuser's login.`,
		Example: "  mdcc verify --config mdcc-cluster/mdcc.toml",
		RunE: func(c *cobra.Command, _ []string) error {
			clients, err := reach.clients(c.Context(), "")
			if err != nil {
				return err
			}
			members, err := findMembers(c.Context(), clients)
			if err != nil {
				return err
			}
			return verify(c.Context(), members, c.OutOrStdout(), c.ErrOrStderr())
		},
	}
	reach.add(c)
	return c
}

// A member is a storage node, with a client that reaches it.
type member struct {
	admin.Client
	region string
	shards record.ShardSet
}

// findMembers matches the clients with the nodes that the cluster says it has.
func findMembers(ctx context.Context, clients []admin.Client) (members []member, err error) {
	view, err := clients[0].Status(ctx)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", clients[0].Name, err)
	} else if view.Change != monitor.Steady {
		return nil, errors.New("the members are being changed; verify once mdcc reshape has finished")
	}
	for _, client := range clients {
		if i := slices.IndexFunc(view.Peers, func(p monitor.Peer) bool { return p.Name == client.Name }); i >= 0 {
			m := member{Client: client, region: view.Peers[i].Region}
			for _, shard := range view.Peers[i].Shards {
				m.shards |= record.Shard(shard).Set()
			}
			members = append(members, m)
		}
	}
	if len(members) != len(view.Peers) {
		return nil, fmt.Errorf("the cluster has %d nodes; give a --config that lists them all", len(view.Peers))
	}
	return members, allRunning(ctx, members)
}

// allRunning returns an error for each member that does not answer, so that the command fails before its long work starts.
func allRunning(ctx context.Context, members []member) (away error) {
	var clients []admin.Client
	for _, m := range members {
		clients = append(clients, m.Client)
	}
	for c, err := range admin.PingAll(ctx, clients) {
		if err != nil {
			away = errors.Join(away, fmt.Errorf("%s: %w", c.Name, err))
		}
	}
	return away
}

func verify(ctx context.Context, members []member, out, status io.Writer) error {
	var sources []backup.Source
	var tables map[uint32]string
	audited, faults := map[string]bool{}, 0
	for _, m := range members {
		if !audited[m.region] {
			audit, err := m.Audit(ctx)
			if err != nil {
				return fmt.Errorf("%s: %w", m.Name, err)
			}
			fmt.Fprintf(out, "%s: %d faults in the indexes of %d tables\n", m.region, audit.Faults, len(audit.Tables))
			for _, problem := range audit.Problems {
				fmt.Fprintln(out, " ", problem)
			}
			audited[m.region], tables, faults = true, audit.Tables, faults+audit.Faults
		}
		sources = append(sources, backup.Source{Name: m.Name, Shards: m.shards, Open: func(ctx context.Context) (io.ReadCloser, error) {
			stream, err := m.Share(ctx, m.shards)
			return struct {
				io.Reader
				io.Closer
			}{showProgress(stream, status, "reading "+m.Name, 0), stream}, err
		}})
	}
	comparison, err := backup.Compare(ctx, sources)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "%d copies of %d records: %d differ, and %d were being written and could not be compared\n",
		len(audited), comparison.Records, len(comparison.Differences), comparison.Changing)
	for _, d := range comparison.Differences[:min(len(comparison.Differences), limits.ReportedProblems)] {
		fmt.Fprintf(out, "  %s, record %s: %v\n", cmp.Or(tables[uint32(d.Key.Space())], "the catalog"), d.Key, d.Groups)
	}
	faults += len(comparison.Differences)
	if faults > 0 {
		return fmt.Errorf("found %d faults", faults)
	}
	return nil
}
