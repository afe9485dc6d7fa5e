package membership

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/coordinator"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/internal/protocol/gates"
	"mdcc/replica/internal/protocol/peers"
	"mdcc/replica/internal/protocol/place"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// reshapePatience is how long a request for a change may wait for its turn.
const reshapePatience = time.Minute

// A Coordinator runs system transactions.
type Coordinator interface{ StartSystem(coordinator.System) }

// A Reshaper proposes layouts. It has no state: how far a change has come is in the layout itself.
type Reshaper struct {
	clock       *clock.Clock
	store       *state.Store
	place       *place.Place
	peers       *peers.Peers
	events      *event.Counts
	coordinator Coordinator
}

// NewReshaper returns a reshaper.
func NewReshaper(clock *clock.Clock, store *state.Store, place *place.Place, peers *peers.Peers, events *event.Counts, c Coordinator) *Reshaper {
	return &Reshaper{clock: clock, store: store, place: place, peers: peers, events: events, coordinator: c}
}

// Begin starts a change of the members to the given nodes, or says why it cannot.
func (r *Reshaper) Begin(nodes []layout.Node, addrs map[string]string) error {
	if next, err := r.toward(nodes, addrs); err != nil || next == nil {
		return err
	}
	until := r.clock.Now + reshapePatience
	r.propose(coordinator.ReshapeTicket, func() *layout.Layout {
		next, err := r.toward(nodes, addrs)
		if err != nil || r.clock.Now >= until {
			return nil
		}
		return next
	})
	return nil
}

// toward returns the first layout of a change, or nil if the change has been begun.
func (r *Reshaper) toward(nodes []layout.Node, addrs map[string]string) (*layout.Layout, error) {
	l := r.place.Layout()
	switch {
	case l.Targets(nodes) && !l.Readdresses(nodes):
		return nil, nil
	case !r.place.Voting() || r.place.HeardOfLater():
		return nil, errors.New("this node does not vote at present; ask another")
	case !r.peers.MajoritiesLive():
		return nil, fmt.Errorf("no majority of the regions is up; %s", r.describeDown(l))
	}
	next, err := l.Toward(nodes, addrs)
	if err != nil {
		return nil, err
	}
	expected := func(seat vector.Seat) bool {
		return next.Members[seat].Standing == layout.Joining || r.peers.Live(seat)
	}
	if !next.Next().Majorities(record.AllShards, expected) {
		return nil, fmt.Errorf("the new members would have no quorum; %s", r.describeDown(next.Next()))
	}
	return next, nil
}

func (r *Reshaper) describeDown(l *layout.Layout) string {
	var down []layout.Node
	for seat, member := range l.Members[:r.place.Seats()] {
		if member.Votes != 0 && !r.peers.Live(vector.Seat(seat)) {
			down = append(down, member.Node)
		}
	}
	return "down: " + layout.Describe(down)
}

// Tick takes the next step of a change, if that is due and falls to this node.
func (r *Reshaper) Tick() {
	if r.due() != nil {
		r.propose(coordinator.LayoutTicket, r.due)
	}
}

// due returns the layout that this node should propose now, if there is one.
func (r *Reshaper) due() *layout.Layout {
	l := r.place.Layout()
	switch {
	case r.place.HeardOfLater():
		return nil
	case l.Phase == layout.Steady && r.place.Member().ID != r.place.ID():
		return l.Next() // That makes this store the opening master in place of the lost one.
	case l.Phase == layout.Steady || r.peers.Rank(record.AllShards) > 0:
		return nil
	case l.Phase == layout.Copying && !r.allHaveCopied():
		return nil
	}
	if next := l.Next(); next.Majorities(record.AllShards, r.peers.Live) {
		return next
	}
	return nil
}

// allHaveCopied reports whether every member that is to vote on further shards is live, and has them.
func (r *Reshaper) allHaveCopied() bool {
	for i, member := range r.place.Layout().Members {
		seat := vector.Seat(i)
		kept := r.peers.Kept(seat)
		if seat == r.place.Seat() {
			kept = r.store.Kept
		}
		ready := member.Votes.Covers(member.Follows) || r.peers.Live(seat) && kept.Covers(member.Follows)
		if !ready {
			return false
		}
	}
	return true
}

// propose starts a system transaction that writes whichever layout next returns at each attempt, until that is nil.
func (r *Reshaper) propose(ticket record.Ticket, next func() *layout.Layout) {
	plan := func() ([]record.Intent, record.Effects) { return r.intents(next()), record.Effects{} }
	r.coordinator.StartSystem(coordinator.System{Ticket: ticket, Plan: plan, DoomsAll: true})
}

func (r *Reshaper) intents(next *layout.Layout) []record.Intent {
	if next == nil {
		return nil
	}
	if next.Phase == layout.HandedOver {
		r.events[event.HandedOver]++
	}
	l := r.place.Layout()
	regions := []int{r.place.Region()}
	for seat := range r.place.Others() {
		regions = append(regions, l.RegionOf(seat))
	}
	slices.Sort(regions)
	var lanes []record.Intent
	for _, region := range slices.Compact(regions) {
		lanes = append(lanes, gates.CloseLanes(r.store, l, region)...)
	}
	value := state.LayoutValue(next.Stamped(gates.NextEpoch(r.store), r.store.Identity.Roster))
	return append(gates.MoveHorizon(r.store, l, lanes), gates.Write(r.store, state.LayoutKey, value))
}
