package sim

import (
	"slices"
	"time"

	"mdcc/replica/record"
)

// readers opens snapshots at sites, and makes up the reads of a storm.
type readers struct {
	agenda  *agenda
	dice    dice
	storm   *storm
	cluster *cluster
	network *network
	drivers *drivers
	sites   *sites
}

// open returns a reader of a site's latest snapshot. It returns nil if the site takes no clients.
func (rs *readers) open(s site) *reader {
	at, v := s.open()
	if at == nil {
		return nil
	}
	r := &reader{
		agenda: rs.agenda, dice: rs.dice, cluster: rs.cluster, network: rs.network,
		at: at, snapshot: at.latest().Retain(), view: v, local: s.local(),
	}
	require(slices.Equal(r.snapshot.Vector(), v.applied), "%s has a snapshot that the checks have not seen", at.name)
	return r
}

// plan schedules reads in the storm. Each opens a snapshot, and reads it some time later.
func (rs *readers) plan(length time.Duration) {
	for range rs.dice.IntN(12) {
		rs.agenda.after(rs.dice.upTo(length), func() {
			if r := rs.open(rs.sites.pick()); r != nil {
				rs.agenda.after(rs.dice.upTo(2*time.Second>>rs.dice.IntN(12)), func() { r.read(func(*read) { r.snapshot.Release() }) })
			}
		})
	}
}

// readAtHome keeps up latest reads in a region, in runs whose clocks keep their rates. Every request touches the markers.
func (rs *readers) readAtHome(region string) {
	if !rs.storm.raging() {
		return
	}
	for _, n := range rs.cluster.nodes {
		if n.Region == region && n.machine != nil && n.view != nil && n.member() && len(rs.cluster.history.questions) < 32 {
			rs.drivers.input(n, rs.cluster.history.barrier(n, []record.Space{markers}, func() {}))
		}
	}
	rs.agenda.after(rs.dice.upTo(60*time.Millisecond), func() { rs.readAtHome(region) })
}
