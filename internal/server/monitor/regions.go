package monitor

import "slices"

// A Region sums up what a node knows of one region's members.
type Region struct {
	Name      string `json:"name"`
	Nodes     int    `json:"nodes"`
	LiveNodes int    `json:"live_nodes"`
	// ShardsDown counts the shards whose node is not live. The region reads those from another.
	ShardsDown int `json:"shards_down"`
	// RoundTripMillis is to the farthest of its live nodes.
	RoundTripMillis float64 `json:"round_trip_ms"`
	// Behind and Ahead are the greatest of its nodes'.
	Behind uint64 `json:"behind"`
	Ahead  uint64 `json:"ahead"`
}

// ByRegion sums up peers, in the order that their regions first appear.
func ByRegion(peers []Peer) (regions []Region) {
	for _, p := range peers {
		i := slices.IndexFunc(regions, func(r Region) bool { return r.Name == p.Region })
		if i < 0 {
			i, regions = len(regions), append(regions, Region{Name: p.Region})
		}
		r := &regions[i]
		r.Nodes, r.Behind, r.Ahead = r.Nodes+1, max(r.Behind, p.Behind), max(r.Ahead, p.Ahead)
		if p.Live {
			r.LiveNodes, r.RoundTripMillis = r.LiveNodes+1, max(r.RoundTripMillis, p.RoundTripMillis)
		} else {
			r.ShardsDown += len(p.Shards)
		}
	}
	return regions
}
