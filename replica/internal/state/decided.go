package state

import (
	"slices"

	"mdcc/replica/internal/message"
	"mdcc/replica/vector"
)

// Decided is a set of attempts, as sorted runs. Coordinators number their attempts without
// gaps and each one gets a verdict, so there are never more runs than undecided attempts and logs.
type Decided []run

type run struct {
	coordinator vector.NodeID
	first, last uint64
}

// find returns the first run that ends at or after t.
func (d Decided) find(t message.AttemptID) int {
	i, _ := slices.BinarySearchFunc(d, t, func(r run, t message.AttemptID) int {
		return message.AttemptID{Coordinator: r.coordinator, Seq: r.last}.Compare(t)
	})
	return i
}

// Has reports whether t is in the set.
func (d Decided) Has(t message.AttemptID) bool {
	i := d.find(t)
	return i < len(d) && d[i].coordinator == t.Coordinator && d[i].first <= t.Seq
}

// Last returns the highest number that a coordinator has in the set.
func (d Decided) Last(coordinator vector.NodeID) (seq uint64) {
	for _, r := range d {
		if r.coordinator == coordinator {
			seq = r.last
		}
	}
	return seq
}

func (d *Decided) add(t message.AttemptID) {
	if d.Has(t) {
		return
	}
	runs, i := *d, d.find(t)
	joined, from, to := run{t.Coordinator, t.Seq, t.Seq}, i, i
	if i > 0 && runs[i-1].coordinator == t.Coordinator && runs[i-1].last+1 == t.Seq {
		joined.first, from = runs[i-1].first, i-1
	}
	if i < len(runs) && runs[i].coordinator == t.Coordinator && runs[i].first == t.Seq+1 {
		joined.last, to = runs[i].last, i+1
	}
	*d = slices.Replace(runs, from, to, joined)
}

// Next returns a coordinator's first attempt that is not in the set.
func (d Decided) Next(coordinator vector.NodeID) message.AttemptID {
	next := message.AttemptID{Coordinator: coordinator, Seq: 1}
	if d.Has(next) {
		next.Seq = d[d.find(next)].last + 1
	}
	return next
}
