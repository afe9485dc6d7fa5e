package status

import (
	"log/slog"

	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/state"
)

// LogChanges tells the operator what matters of the differences between two statuses of a storage node.
func LogChanges(log *slog.Logger, before, after *protocol.Status) {
	if after.Trouble != before.Trouble && after.Trouble != "" {
		log.Error(after.Trouble)
	}
	if first := before.Peers == nil; first || after.Standing != before.Standing {
		switch {
		case after.Standing == state.Fresh:
			log.Info("waiting to meet the other nodes: all of them to form a new cluster, or a majority to rejoin one")
		case after.Standing == state.Rejoining:
			log.Info("this data folder is new to the cluster; catching up before it votes")
		case !first:
			log.Info("now a voting member of the cluster")
		}
	}
	if after.Copying && !before.Copying {
		log.Info("too far behind for the log; making a bulk copy")
	} else if after.Events[protocol.CopyInstalled] > before.Events[protocol.CopyInstalled] {
		log.Info("the bulk copy is complete")
	}
	if after.Disagreement != before.Disagreement && after.Disagreement != "" {
		log.Error("this node does not vote, because its file disagrees with the cluster: " + after.Disagreement)
	} else if after.Disagreement != before.Disagreement {
		log.Info("this node's file now agrees with the cluster")
	}
	if before.Layout != nil && after.Layout.Version != before.Layout.Version {
		log.Info("the layout changed", "phase", after.Layout.Phase.String(), "nodes", names(after.Layout.Nodes()))
	}
	if before.Layout != nil && after.Self().Kept != before.Self().Kept {
		log.Info("the shards kept here changed", "shards", after.Self().Kept.Len())
	}
	for seat := range min(len(before.Peers), len(after.Peers)) {
		if live := after.Peers[seat].Live; live != before.Peers[seat].Live && seat != int(after.ID.Seat()) {
			log.Info("a peer changed state", "peer", after.Layout.Members[seat].Name, "live", live)
		}
	}
}

func names(nodes []layout.Node) (all []string) {
	for _, n := range nodes {
		all = append(all, n.Name)
	}
	return all
}
