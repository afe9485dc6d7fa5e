package sim

// A pinner carries the pins of a node's or a gateway's open snapshots to the nodes that may have to serve them.
type pinner struct {
	agenda  *agenda
	cluster *cluster
	network *network
}

// keepPins does for a round what remote.Client.KeepPins does.
func (pn *pinner) keepPins(f *front) {
	pins := f.snapshots.Pins(pn.agenda.clock())
	if len(pins) == 0 && !f.hadPins {
		return
	}
	f.hadPins = len(pins) > 0
	for _, n := range pn.cluster.up() {
		if p := n.process; p.front != f && !pn.network.loses() {
			pn.agenda.after(pn.network.delayBetween(f.region, n.region), func() { p.archive.Pin(f.name, pins, pn.agenda.clock()) })
		}
	}
}
