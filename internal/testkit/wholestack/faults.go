package wholestack

import (
	"slices"
	"time"

	"mdcc/internal/dev/relay"
	"mdcc/internal/testkit/wholestack/rig"
)

var faults = []Fault{
	{"cut a minority", threeRegions, cutMinority},
	{"cut links at random", severalNodes, cutLinks},
	{"stall a disk", anyShape, stallDisk},
	{"power cut of a node", anyShape, func(s *Stage) { s.cutPower(pick(s.Rand, s.Nodes...)) }},
	{"power cut of all", anyShape, func(s *Stage) { s.cutPower(s.Nodes...) }},
	{"power cut behind a cut", threeRegions, cutPowerBehindCut},
	{"damage: flipped bit", threeRegions, func(s *Stage) { s.damage(flipBit) }},
	{"damage: lost file", threeRegions, func(s *Stage) { s.damage(loseFile) }},
	{"damage: empty disk", threeRegions, func(s *Stage) { s.damage(emptyDisk) }},
	{"damage: flipped bit, alone", oneNode, func(s *Stage) { s.damageAlone(flipBit) }},
	{"damage: lost file, alone", oneNode, func(s *Stage) { s.damageAlone(loseFile) }},
	{"damage: old copy", threeRegions, restoreOldCopy},
	{"damage: missing volume", threeRegions, missVolume},
}

func (s *Stage) breakage() relay.State { return pick(s.Rand, relay.Cut, relay.Silent) }

// Isolate breaks the links between some nodes and all the others.
func (s *Stage) Isolate(nodes ...*rig.Node) {
	s.Notef("%v are cut off", nodes)
	s.Sever(nodes, s.Others(nodes...), s.breakage())
}

func cutMinority(s *Stage) {
	s.Isolate(slices.Concat(s.ShuffledRegions()[:(len(s.Regions)-1)/2]...)...)
	s.Linger()
}

// cutLinks breaks random links. That may leave no majority, or separate the nodes of one region.
func cutLinks(s *Stage) {
	for range len(s.Nodes) - 1 {
		ends := shuffled(s.Rand, s.Nodes)
		s.Notef("%v is cut from %v", ends[0], ends[1])
		s.Sever(ends[:1], ends[1:2], s.breakage())
	}
	s.Linger()
}

func stallDisk(s *Stage) {
	n := pick(s.Rand, s.Nodes...)
	s.Notef("the disk of %v stalls", n)
	n.Disk.Stall()
	time.Sleep(200 * time.Millisecond)
}

// cutPower kills nodes in the middle of a sync. Just before, it reads whatever the first of them has shown too early.
func (s *Stage) cutPower(nodes ...*rig.Node) {
	reader := s.At(nodes[0])
	s.run.sightings.look(reader) // so that it has logged in before the disk stalls
	for _, n := range nodes {
		n.Disk.Stall()
	}
	for range 50 { // an idle node may have nothing to sync
		if nodes[0].Disk.Holding() {
			break
		}
		time.Sleep(retryPause)
	}
	if reader.conn != nil {
		s.run.sightings.look(reader)
	}
	s.Notef("%v lose power", nodes)
	s.Kill(nodes, func(d *rig.Disk) *rig.Disk { return d.Torn(s.Rand) })
	s.Linger()
}

// cutPowerBehindCut cuts one region off while the others commit, and then cuts the power of one of those. The verdicts must
// survive on the other, and reach the region that heard none of them.
func cutPowerBehindCut(s *Stage) {
	regions := s.ShuffledRegions()
	s.Isolate(regions[0]...)
	s.Linger()
	s.cutPower(regions[1]...)
	s.Sever(regions[0], s.Nodes, relay.Up)
	s.Notef("the links are up")
	s.Linger()
}
