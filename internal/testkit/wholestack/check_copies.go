package wholestack

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"mdcc/internal/server/backup"
	"mdcc/internal/server/monitor"
	"mdcc/internal/testkit/wholestack/rig"
	"mdcc/replica/record"
)

// checkCopies checks that the regions store the same records, as mdcc verify does, and that every node serves the same rows.
func checkCopies(s *Session) {
	var sources []backup.Source
	for _, n := range s.run.cluster.Nodes {
		sources = append(sources, shareOf(n))
	}
	s.run.await(func() error {
		comparison, err := backup.Compare(s.run.ctx, sources)
		if err == nil && len(comparison.Differences) > 0 {
			s.Failf("the copies differ in %d records, such as %v", len(comparison.Differences), comparison.Differences[0])
		}
		return err
	})
	for _, table := range tables(s) {
		digest := sql(fmt.Sprintf("SELECT count(*), md5(string_agg(r::text, '' ORDER BY r::text)) FROM %s r", table))
		want := s.Must(digest)
		for _, n := range s.run.cluster.Nodes {
			if got := s.At(n).Must(digest); got.OK() && got.String() != want.String() {
				s.Failf("the copies differ: %s is %v on %v, and %v on %v", table, got.Rows, n, want.Rows, s.Node)
			}
		}
	}
}

func shareOf(n *rig.Node) backup.Source {
	server := n.Server()
	source := backup.Source{Name: n.Name}
	peers := server.Status().Peers
	for _, shard := range peers[slices.IndexFunc(peers, func(p monitor.Peer) bool { return p.Name == n.Name })].Shards {
		source.Shards |= record.Shard(shard).Set()
	}
	source.Open = func(ctx context.Context) (io.ReadCloser, error) {
		var dump strings.Builder
		err := server.Share(ctx, &dump, source.Shards)
		return io.NopCloser(strings.NewReader(dump.String())), err
	}
	return source
}

// tables returns the qualified names of all the workloads' tables.
func tables(s *Session) (names []string) {
	for _, row := range s.Must(sql(`SELECT nspname || '.' || relname FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace
		WHERE relkind = 'r' AND nspname NOT IN ('pg_catalog', 'information_schema') ORDER BY 1`)).Rows {
		names = append(names, row[0])
	}
	return names
}
