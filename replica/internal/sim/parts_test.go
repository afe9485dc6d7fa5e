package sim

import (
	"slices"
	"testing"
	"time"

	"mdcc/replica/internal/loop"
	"mdcc/replica/internal/message"
)

func TestTheAgendaGoesByTimeAndThenByPlanning(t *testing.T) {
	a := &agenda{timeline: &timeline{}}
	var done []string
	note := func(name string) func() { return func() { done = append(done, name) } }
	a.after(3*time.Second, note("too late"))
	a.after(2*time.Second, note("second"))
	a.after(time.Second, func() { a.after(time.Second, note("third")) })
	a.after(time.Second, note("first"))
	a.runFor(2 * time.Second)
	if !slices.Equal(done, []string{"first", "second", "third"}) || a.now != 2*time.Second {
		t.Errorf("it did %v by %v", done, a.now)
	}
}

func TestNoFaultOutlastsTheStorm(t *testing.T) {
	a := &agenda{timeline: &timeline{}}
	s := &storm{agenda: a}
	var struck []time.Duration
	for _, delay := range []time.Duration{time.Second, 2 * time.Second, 3 * time.Second} {
		s.during(delay, func() { struck = append(struck, a.now) })
	}
	s.begin(2 * time.Second)
	a.runFor(time.Minute)
	if !slices.Equal(struck, []time.Duration{time.Second}) {
		t.Errorf("faults struck at %v", struck)
	}
}

func TestALinkIsCutOneWayUntilTheNetworkHeals(t *testing.T) {
	a := &agenda{timeline: &timeline{}}
	net := newNetwork(a, newDice(1, 0), newBulkStreams(1, coverage{}))
	var reached []*node
	net.deliver = func(to *node, _ loop.Input) { reached = append(reached, to) }
	left, right := &node{}, &node{region: 1}
	net.setCut(left, right, true)
	net.send(left, right, &message.Envelope{})
	net.send(right, left, &message.Envelope{})
	a.runFor(time.Second)
	net.heal()
	net.send(left, right, &message.Envelope{})
	a.runFor(time.Second)
	if !slices.Equal(reached, []*node{left, right}) {
		t.Errorf("%d envelopes arrived, or at the wrong nodes", len(reached))
	}
}
