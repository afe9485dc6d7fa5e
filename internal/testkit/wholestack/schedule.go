package wholestack

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"mdcc/internal/testkit/wholestack/rig"
)

// A Fault breaks something. The run heals the cluster once Strike has returned.
type Fault struct {
	Name string
	// Fits reports whether a cluster can take it.
	Fits   func(*rig.Cluster) bool
	Strike func(*Stage)
}

func anyShape(*rig.Cluster) bool       { return true }
func oneNode(c *rig.Cluster) bool      { return len(c.Nodes) == 1 }
func severalNodes(c *rig.Cluster) bool { return len(c.Nodes) > 1 }

// threeRegions reports whether the cluster has enough regions to go on committing when one is lost.
func threeRegions(c *rig.Cluster) bool { return len(c.Regions) >= 3 }

// A round is a fault, and the workloads that run through it.
type round struct {
	loads []*load
	fault Fault
	// director is the workload whose scene the fault is, if it is one.
	director *load
}

// schedule assigns the workloads and the faults to rounds. It draws each from a shuffled list, which it shuffles again when it
// runs out.
func (r *run) schedule() (rounds []round) {
	var pack []round
	add := func(director *load, faults []Fault) {
		for _, f := range faults {
			if f.Fits(r.cluster) && chosen(r.options.Faults, f.Name) {
				pack = append(pack, round{fault: f, director: director})
			}
		}
	}
	add(nil, faults)
	for _, l := range r.loads {
		if d, ok := l.Workload.(Director); ok && r.options.Postgres == "" {
			add(l, d.Scenes())
		}
	}
	if len(pack) == 0 {
		pack = []round{{fault: Fault{Name: "none", Strike: func(*Stage) {}}}}
	}
	nextRound, nextLoad := dealer(r.random, pack), dealer(r.random, r.loads)
	for range max(r.options.Rounds, len(pack), (len(r.loads)+workloadsPerRound-1)/workloadsPerRound) {
		next := nextRound()
		for range workloadsPerRound {
			if l := nextLoad(); !slices.Contains(next.loads, l) {
				next.loads = append(next.loads, l)
			}
		}
		rounds = append(rounds, next)
	}
	return rounds
}

func dealer[T any](r *rand.Rand, pack []T) func() T {
	var order []int
	return func() T {
		if len(order) == 0 {
			order = r.Perm(len(pack))
		}
		card := pack[order[0]]
		order = order[1:]
		return card
	}
}

// A Stage is what a fault works with.
type Stage struct {
	*rand.Rand
	*rig.Cluster
	run *run
	// host opens the sessions of a scene.
	host *Session
}

func (r *run) newStage() *Stage {
	s := &Stage{Rand: r.fork(), Cluster: r.cluster, run: r, host: r.newSession(nil, r.fork())}
	s.host.plain = true
	return s
}

func (r *run) strike(round round) {
	if r.failed() {
		return
	}
	var names []string
	for _, l := range round.loads {
		names = append(names, l.name)
	}
	r.noteFault("%s, under %v", round.fault.Name, names)
	s := r.newStage()
	if round.director != nil {
		s.host.workload = round.director.name
	}
	r.weather.Add(1)
	round.fault.Strike(s)
	s.host.Close()
	r.heal()
	r.weather.Add(1)
	r.noteFault("whole again")
}

// At returns the scene's session on a node. It has no deadlines and sends no cancels.
func (s *Stage) At(n *rig.Node) *Session { return s.host.At(n) }

// Notef adds to the history that a failure shows.
func (s *Stage) Notef(format string, args ...any) { s.run.noteFault("  "+format, args...) }

// Linger lets a fault last a while. Nothing needs to happen in that time.
func (s *Stage) Linger() { time.Sleep(time.Duration(100+s.IntN(500)) * time.Millisecond) }

// Await waits until a condition returns nil, as it must in the end.
func (s *Stage) Await(condition func() error) { s.run.await(condition) }

// Commit waits until a transaction on a node has committed.
func (s *Stage) Commit(n *rig.Node) {
	s.Await(func() error {
		op, _ := s.At(n).Batch(Spec{Plain: true}, sql("SELECT 1")) // its receipt is its write
		return retryIfExcused(op)
	})
}

// Recover heals the cluster, and waits until it is whole.
func (s *Stage) Recover() { s.run.heal() }

// ShuffledRegions returns the regions in a random order.
func (s *Stage) ShuffledRegions() [][]*rig.Node { return shuffled(s.Rand, s.Regions) }

// Others returns the nodes that are not among some.
func (s *Stage) Others(some ...*rig.Node) []*rig.Node {
	return slices.DeleteFunc(slices.Clone(s.Nodes), func(n *rig.Node) bool { return slices.Contains(some, n) })
}

func shuffled[T any](r *rand.Rand, list []T) []T {
	list = slices.Clone(list)
	r.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
	return list
}

// heal ends every fault, and waits until the cluster is whole.
func (r *run) heal() {
	if err := r.cluster.Heal(); err != nil {
		r.complain("survival", "%v", err)
		r.abandon()
	}
	r.await(func() error { return errors.Join(r.supervise(), r.cluster.Whole()) })
}

// supervise starts again the nodes that have stopped by themselves, as systemd would. Only one with a damaged disk may do that.
func (r *run) supervise() error {
	for _, n := range r.cluster.Nodes {
		fault := n.Fault()
		if fault == nil {
			continue
		}
		r.noteFault("  %v stopped: %v", n, fault)
		if n != r.frail || !r.damaged {
			r.complain("survival", "%v stopped by itself: %v", n, fault)
			r.abandon()
		}
		r.cluster.Kill([]*rig.Node{n}, (*rig.Disk).Copy)
		if err := r.cluster.Boot(n); err != nil {
			r.complain("survival", "%v", err)
			r.abandon()
		}
		return fmt.Errorf("%v keeps stopping: %w", n, fault)
	}
	return nil
}

// spread waits until every node has all that any has now.
func (r *run) spread() {
	r.await(func() error {
		if err := errors.Join(r.supervise(), r.cluster.Whole()); err != nil {
			return err
		}
		return r.cluster.Spread(r.ctx)
	})
}
