package protocol

import (
	"slices"
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A ticket is a local transaction, from its first request until it ends.
//
// The coordinator asks its own replica first. A request that is stale or out of bounds there is answered
// with no wide-area trip, and one that would conflict with something outstanding waits, holding nothing,
// so it cannot deadlock. An attempt that aborts goes back to that admission, and the caller never knows.
type ticket struct {
	age message.Age
	// req is the present request, and intents its intents, gates first. Both are nil between requests.
	req     *record.Request
	intents []record.Intent
	// chore, for the replica's own transactions, makes the intents anew for each attempt, or none to give up.
	chore func() []record.Intent
	rider record.Rider
	// shards is those of the intents, but for the lane, which is the intent of that index, or -1 if they write the lanes.
	shards record.ShardSet
	lane   int
	check  *check // while deputies are examining the intents

	attempt                   *held // nil while it waits
	accepted                  bool  // the caller has been told so
	blocker                   int   // the intent that last made it wait
	aborts, answers, silences int   // silences counts the checks that got no answer
	notBefore, answeredAt     time.Duration
	claims                    []message.Claim
}

func (k *ticket) name() record.Name { return record.Name{Origin: k.age.Node, Ticket: k.age.Ticket} }

// line is the local transactions.
type line struct {
	tickets map[record.Ticket]*ticket
	waiting []*ticket // oldest first
	wake    bool      // something that they may be waiting for has changed
	checks  uint64    // the number of the last
	claimBook
	coordinated CommitCount
}

func byAge(k *ticket, age message.Age) int { return k.age.Compare(age) }

func enqueue(queue *[]*ticket, k *ticket) {
	if i, found := slices.BinarySearchFunc(*queue, k.age, byAge); !found {
		*queue = slices.Insert(*queue, i, k)
	}
}

func dequeue(queue *[]*ticket, k *ticket) {
	if i, found := slices.BinarySearchFunc(*queue, k.age, byAge); found {
		*queue = slices.Delete(*queue, i, i+1)
	}
}

// Open makes a ticket's name count as in use before its first request.
func (m *Machine) Open(id record.Ticket) { m.ticket(id) }

// Submit asks for a transaction to be committed. It gets exactly one Result that is not Accepted. Unless that is
// Committed, the name stays in use until a Release. After Stale it also keeps its place in line for the next Submit.
func (m *Machine) Submit(req *record.Request) {
	k := m.ticket(req.Ticket)
	k.req, k.accepted = req, false
	m.setIntents(k, m.withGates(req))
	if k.rider = (record.Rider{Notes: req.Notes}); len(req.Will) > 0 {
		k.rider.Wills = []record.Will{{Name: k.name(), Text: req.Will}}
	}
	m.wait(k)
}

func (m *Machine) ticket(id record.Ticket) *ticket {
	if m.tickets[id] == nil {
		m.tickets[id] = &ticket{age: message.Age{Clock: m.store.Applied.Sum(), Node: m.id(), Ticket: id}}
	}
	return m.tickets[id]
}

func (m *Machine) wait(k *ticket) {
	enqueue(&m.waiting, k)
	m.wake = true
}

// Cancel stops a ticket's request, inquiry or barrier. A request with an attempt outstanding is answered at its verdict.
func (m *Machine) Cancel(id record.Ticket) {
	m.cancelInquiry(id)
	m.cancelBarrier(id)
	if k := m.tickets[id]; k != nil && k.req != nil {
		if k.req.Stop(); k.attempt == nil {
			dequeue(&m.waiting, k)
			m.answer(k, record.Withdrawn, "")
		}
	}
}

// Release ends the use of a ticket that has no request, or one that was stopped before any attempt.
func (m *Machine) Release(id record.Ticket) {
	if k := m.tickets[id]; k != nil && k.req != nil && k.req.Stopped() {
		m.Cancel(id)
	}
	if k := m.tickets[id]; k != nil && k.req == nil {
		delete(m.tickets, id)
		m.dropClaims(k)
	}
}

func (m *Machine) answer(k *ticket, outcome record.Outcome, key record.Key) {
	if k.chore == nil {
		m.results = append(m.results, record.Result{Ticket: k.age.Ticket, Outcome: outcome, Key: key})
	}
	k.req, k.intents, k.attempt, k.check, k.rider, m.wake = nil, nil, nil, nil, record.Rider{}, true
	k.answers, k.answeredAt = k.answers+1, m.now
	if outcome == record.Committed || k.chore != nil {
		m.Release(k.age.Ticket)
	} else if outcome != record.Stale {
		m.dropClaims(k)
	}
}

// A CommitCount counts the commits that a node's clients asked for, whichever node learned their verdicts.
// One that another node had to learn counts as classic.
type CommitCount struct{ Fast, Classic uint64 }

func (c *CommitCount) count(k *ticket) {
	switch {
	case k.chore != nil:
	case k.attempt != nil && k.attempt.learner.chosenFast():
		c.Fast++
	default:
		c.Classic++
	}
}

func (m *Machine) attemptEnded(k *ticket, committed bool) {
	switch {
	case k == nil:
	case committed:
		m.coordinated.count(k)
		m.answer(k, record.Committed, "")
	default:
		// The first retry is at once. If that fails too, the node is probably behind, and catches up by ticks.
		if k.attempt = nil; k.aborts > 0 {
			k.notBefore = m.now + TickEvery
		}
		k.aborts++
		m.wait(k)
	}
}

// reportAccepted tells the callers who asked for it that enough regions hold their attempts.
func (m *Machine) reportAccepted() {
	drain(&m.toAccept, func(t *held) {
		if k := t.ticket; !t.gone && !k.accepted && m.holders(t) >= k.req.AcceptRegions {
			k.accepted = true
			m.results = append(m.results, record.Result{Ticket: k.age.Ticket, Outcome: record.Accepted})
		}
	})
}

// holders counts the regions that are known to hold a transaction. While another node of this one may yet, it is 0.
func (m *Machine) holders(t *held) int {
	n := 1
	awaited := slices.ContainsFunc(t.told, m.liveSibling)
	counted := []int{m.region}
	for seat, votes := range t.learner.votes {
		if region := m.layout.RegionOf(vector.Seat(seat)); votes != nil {
			if awaited = awaited && region != m.region; !slices.Contains(counted, region) {
				counted, n = append(counted, region), n+1
			}
		}
	}
	if awaited {
		return 0
	}
	return n
}

func (m *Machine) countHolders(t *held) {
	if k := t.ticket; k != nil && k.req != nil && k.req.AcceptRegions > 0 && !k.accepted {
		m.toAccept = append(m.toAccept, t)
	}
}

func (m *Machine) propose(k *ticket, seen vector.Vector) {
	m.lastSeq++
	p := &message.Proposal{
		ID: message.TxnID{Coordinator: m.id(), Seq: m.lastSeq}, Age: k.age, Seen: seen, Run: m.lineage.Stamp().Run,
		Options: make([]record.Option, len(k.intents)), Rider: k.rider,
	}
	if k.req != nil {
		p.Clear, p.Watches, p.Named, p.Ordered = k.req.Clear, k.req.Watches, true, k.req.After != 0
	}
	if before := m.predecessor(k); before != nil {
		before.req.Stop() // a later attempt of it would come after this one
	}
	for i := range k.intents {
		if p.Options[i] = k.intents[i].Option; state.IsGate(p.Options[i].Key) {
			p.Epochs = append(p.Epochs, m.store.Gate(p.Options[i].Key).Epoch)
		}
	}
	p.Shards = message.ShardsOf(p.Options)
	k.attempt = m.hold(p)
	k.attempt.ticket = k
	m.offer(k.attempt)
	m.startLearning(k.attempt)
	m.consider(k.attempt)
	m.countHolders(k.attempt)
	m.wake = m.wake || k.accepted // its successor may be waiting
}

// offer sends an attempt to the acceptors of its shards. One that is to be reported as accepted also goes to a second node of this region.
func (m *Machine) offer(t *held) {
	to := seats(slices.Collect(m.acceptors(t.Shards)))
	if req := t.ticket.req; req != nil && req.AcceptRegions > 0 && !slices.ContainsFunc(to, m.liveSibling) {
		for seat := range m.others() {
			if m.liveSibling(seat) {
				to.add(seat)
				break
			}
		}
	}
	// An ordered attempt is held only with all earlier ones, which may be on other shards.
	chain := []*held{t}
	first := m.store.Decided.Next(m.id())
	for id := t.ID; t.Ordered && m.layout.Partitioned() && id.Seq > first.Seq; {
		id.Seq--
		if earlier := m.held[id]; earlier != nil {
			if earlier.Ordered && !slices.ContainsFunc(to, func(seat vector.Seat) bool { return !earlier.told.has(seat) }) {
				break
			}
			chain = append(chain, earlier)
		}
	}
	for _, t := range slices.Backward(chain) {
		for _, seat := range to {
			if !t.told.has(seat) {
				t.told.add(seat)
				m.send(seat, message.Propose{Proposal: t.Proposal})
			}
		}
	}
}
