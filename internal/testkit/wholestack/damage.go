package wholestack

import (
	"fmt"
	"slices"
	"strings"

	"mdcc/internal/dev/relay"
	"mdcc/internal/testkit/wholestack/rig"
)

// damage harms the frail node's disk at the worst time: when it alone could tell a region that was cut off what the
// majority has decided meanwhile. If it votes as though it were whole, the two choose otherwise.
func (s *Stage) damage(harm func(*Stage, *rig.Node) error) {
	victim := s.run.frail
	regions := slices.DeleteFunc(s.ShuffledRegions(), func(nodes []*rig.Node) bool { return slices.Contains(nodes, victim) })
	ignorant, witnesses := slices.Concat(regions[:len(regions)/2]...), slices.Concat(regions[len(regions)/2:]...)
	s.Isolate(ignorant...)
	s.Linger()
	s.Commit(victim)
	s.stop(victim)
	s.Sever(s.Nodes, s.Nodes, relay.Up)
	s.Isolate(witnesses...)
	s.run.damaged = true
	s.boot(victim, harm(s, victim))
	s.Linger()
}

// damageAlone harms the only copy. The node must refuse it and say why, and is then given it back whole.
// If it starts, the harm must have been to nothing that matters, or the checkers will miss something.
func (s *Stage) damageAlone(harm func(*Stage, *rig.Node) error) {
	victim := s.Nodes[0]
	s.stop(victim)
	whole := victim.Disk.Copy()
	if err := harm(s, victim); err != nil {
		s.boot(victim, err)
	} else if err := s.Boot(victim); err != nil {
		s.Notef("%v", err)
		victim.Disk = whole
		if !strings.Contains(err.Error(), "damaged") {
			s.run.complain("survival", "a refusal does not name its cause: %v", err)
		}
	}
}

// stop kills a node with its disk intact. After a power cut, damage to the last writes could not be told from their being torn.
func (s *Stage) stop(n *rig.Node) {
	s.Notef("%v is killed", n)
	s.Kill([]*rig.Node{n}, (*rig.Disk).Copy)
}

// boot starts a node, unless preparing its disk has failed.
func (s *Stage) boot(n *rig.Node, err error) {
	if err == nil {
		err = s.Boot(n)
	}
	if err != nil {
		s.run.complain("survival", "%v", err)
		s.run.abandon()
	}
}

// someFile returns a file of a node's store that matches one of the patterns and has some bytes.
func (s *Stage) someFile(n *rig.Node, least int64, patterns ...string) (rig.File, error) {
	for _, pattern := range shuffled(s.Rand, patterns) {
		files, err := n.Disk.Files(pattern)
		if err != nil {
			return rig.File{}, err
		}
		files = slices.DeleteFunc(files, func(f rig.File) bool { return f.Bytes < least })
		if len(files) > 0 {
			return pick(s.Rand, files...), nil
		}
	}
	return rig.File{}, fmt.Errorf("%v has no file like %v", n, patterns)
}

func flipBit(s *Stage, n *rig.Node) error {
	f, err := s.someFile(n, 1, "*.log", "*.log", "*.sst", "MANIFEST-*")
	if err != nil {
		return err
	}
	bit := s.Int64N(8 * f.Bytes)
	s.Notef("%v has a bit flipped in %s, at byte %d of %d", n, f.Name, bit/8, f.Bytes)
	return n.Disk.Flip(f.Name, bit)
}

func loseFile(s *Stage, n *rig.Node) error {
	f, err := s.someFile(n, 0, "*.log", "*.log", "*.sst", "MANIFEST-*", "marker.manifest.*")
	if err != nil {
		return err
	}
	s.Notef("%v loses %s", n, f.Name)
	return n.Disk.Remove(f.Name)
}

func emptyDisk(s *Stage, n *rig.Node) error {
	s.Notef("%v gets an empty disk", n)
	n.Disk = rig.NewDisk()
	return nil
}

// restoreOldCopy puts a node back to an earlier state. Every other node has seen later votes of its, so whichever it
// meets first can tell. If one had not, no server could know, and the cluster would be right to stop.
func restoreOldCopy(s *Stage) {
	victim := s.run.frail
	old := victim.Disk.Copy()
	s.Notef("the disk of %v is copied", victim)
	s.Linger()
	for _, n := range s.Nodes {
		s.Commit(n)
	}
	s.run.spread()
	s.stop(victim)
	s.Notef("%v is put back from the copy", victim)
	victim.Disk, s.run.damaged = old, true
	s.Linger()
}

// missVolume starts a node once on an empty disk, and then on its own again.
func missVolume(s *Stage) {
	victim := s.run.frail
	s.stop(victim)
	own := victim.Disk
	s.run.damaged = true
	s.boot(victim, emptyDisk(s, victim))
	s.Linger()
	s.stop(victim)
	s.Notef("%v gets its own disk back", victim)
	victim.Disk = own
	s.Linger()
}
