package node

import (
	"maps"
	"slices"

	"mdcc/pgwire"
	"mdcc/replica"
)

// followReloads reads the node's file again at each hangup, until the node stops.
func (n *Node) followReloads() {
	for {
		select {
		case <-n.config.Hangups:
			n.reload()
		case <-n.Done():
			return
		}
	}
}

// reload puts in force all that a running node can take from its file, or nothing if any of it is faulty.
// It leaves n.config as it was at the start.
func (n *Node) reload() {
	log := n.config.Log
	if n.config.Reread == nil {
		log.Info("reloaded nothing, since a lone node has no configuration file")
		return
	}
	fresh, err := n.config.Reread()
	if err != nil {
		log.Error("the configuration was not reloaded, and the old one stays in force", "error", err)
		return
	}
	if n.config.identity != nil { // --insecure decides that, so both have one or neither
		n.config.identity.Become(fresh.identity)
	}
	n.sender.SetEndpoints(fresh.webhooks)
	n.sql.Reload(pgwire.Options{Webhooks: n.sender.Names(), MaxConnections: fresh.maxConnections, FirstPassword: fresh.firstPassword})
	n.replica.SetDirectory(fresh.Members, slices.Collect(maps.Keys(fresh.stateless)))

	switch s := n.replica.Status(); {
	case fresh.own != n.config.own:
		log.Warn("a change of this node's own region, storage or listening addresses needs a restart")
	case s.Disagreement != "":
		log.Warn("a node that does not vote because of its file needs a restart")
	case !sameMembers(fresh.Members, s.Peers):
		log.Warn("the file's storage nodes are not the cluster's, which only mdcc reshape changes")
	}
	log.Info("reloaded the configuration")
}

// sameMembers reports whether a file lists the cluster's nodes. During a change, those that join or leave are optional.
func sameMembers(file []replica.Member, cluster []replica.Peer) bool {
	listed := 0
	for _, p := range cluster {
		if slices.ContainsFunc(file, func(m replica.Member) bool { return m.Name == p.Name && m.Region == p.Region }) {
			listed++
		} else if !p.Joining && !p.Leaving {
			return false
		}
	}
	return listed == len(file)
}
