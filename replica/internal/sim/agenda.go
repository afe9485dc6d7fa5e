package sim

import (
	"container/heap"
	"time"
)

// epoch is where the nodes' clocks start, which leaves room to set them back.
const epoch = time.Hour

// A timeline is the simulated time. An agenda moves it on, or else a script does.
type timeline struct{ now time.Duration }

// clock returns what a clock with no skew shows.
func (t *timeline) clock() time.Duration { return epoch + t.now }

// An agenda is what will happen in a seeded run. Time passes only in runFor.
type agenda struct {
	*timeline
	due     appointments
	planned int // how many appointments were ever made
}

// after has do called after a while. Those that are due at the same time run in the order in which they were planned.
func (a *agenda) after(d time.Duration, do func()) {
	a.planned++
	a.due = append(a.due, appointment{a.now + d, a.planned, do})
	heap.Fix(&a.due, len(a.due)-1)
}

// await calls then as soon as done, which it looks at now and then, or else after a while.
func (a *agenda) await(most time.Duration, done func() bool, then func()) {
	const every = 20 * time.Millisecond
	if most <= 0 || done() {
		then()
		return
	}
	a.after(every, func() { a.await(most-every, done, then) })
}

// runFor lets some time pass, and does all that falls due in it.
func (a *agenda) runFor(d time.Duration) {
	end := a.now + d
	for len(a.due) > 0 && a.due[0].at <= end {
		next := a.due[0]
		heap.Pop(&a.due)
		a.now = next.at
		next.do()
	}
	a.now = end
}

type appointment struct {
	at    time.Duration
	order int
	do    func()
}

// appointments is a heap, by time and then by when each was planned.
type appointments []appointment

func (h *appointments) Len() int      { return len(*h) }
func (h *appointments) Swap(i, j int) { (*h)[i], (*h)[j] = (*h)[j], (*h)[i] }
func (h *appointments) Push(any)      { panic("appointments are added by after") }

func (h *appointments) Less(i, j int) bool {
	x, y := &(*h)[i], &(*h)[j]
	return x.at < y.at || (x.at == y.at && x.order < y.order)
}

func (h *appointments) Pop() any {
	*h = (*h)[:len(*h)-1]
	return nil
}
