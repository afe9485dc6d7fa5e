package protocol

import (
	"slices"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/state"
	"mdcc/replica/vector"
)

// A learner counts the votes on a transaction. The coordinator has one from the start, and any other
// node that holds the transaction for too long makes one. They cannot disagree: the transaction commits
// if Accept is chosen for every option, and aborts if Reject is chosen for any.
type learner struct {
	votes    [][]paxos.Vote // by seat, then option; nil until the seat answers
	accepted []bool         // by option
	classic  bool           // some option needed a master
	deadline time.Duration
	timeouts int
	// overdue makes the next count urge deputies to repeat what may be lost, and impatient take over every record that is still undecided.
	overdue, impatient bool
}

func (m *Machine) startLearning(t *held) {
	t.learner = &learner{
		votes: make([][]paxos.Vote, len(m.peers)), accepted: make([]bool, len(t.options)), deadline: m.now + m.backoff() + t.allowance(),
	}
	m.relearn(t)
}

// chosenFast reports whether this learner has seen every option accepted with no master.
func (l *learner) chosenFast() bool { return !l.classic && !slices.Contains(l.accepted, false) }

// relearn has the batch count a transaction's votes again.
func (m *Machine) relearn(t *held) {
	if t.learner != nil && !t.toLearn {
		t.toLearn = true
		m.toLearn = append(m.toLearn, t)
	}
}

func (m *Machine) onPhase2b(from vector.Seat, msg message.Phase2b) {
	if t := m.held[msg.Txn]; t != nil && t.learner != nil && len(msg.Votes) == len(t.options) {
		t.learner.votes[from] = msg.Votes
		m.relearn(t)
		m.countHolders(t)
	}
}

// A count is what is known of the votes on one option, in the order of its shard's acceptors.
type count struct {
	votes []paxos.Vote
	heard message.Voices // the other nodes that have answered
	// impatient asks for the record to be taken over.
	impatient bool
}

func (m *Machine) tally(t *held, i int, buf *[limits.Regions]paxos.Vote) count {
	c := count{votes: buf[:m.quorums.N], impatient: t.learner.impatient}
	for at, seat := range m.layout.Voters(t.options[i].Key.Shard()) {
		switch votes := t.learner.votes[seat]; {
		case seat == m.seat:
			c.votes[at] = t.options[i].report()
		case votes != nil:
			c.votes[at], c.heard = votes[i], c.heard|1<<at
		default:
			c.votes[at] = paxos.Vote{}
		}
	}
	return c
}

func (m *Machine) learnTxns() bool {
	return drain(&m.toLearn, func(t *held) {
		if t.toLearn = false; !t.gone && m.voting() {
			m.learn(t)
		}
	})
}

func (m *Machine) learn(t *held) {
	var buf [limits.Regions]paxos.Vote
	l, open := t.learner, false
	for i := range t.options {
		if l.accepted[i] {
			continue
		}
		c := m.tally(t, i, &buf)
		fate := m.quorums.Chosen(c.votes)
		l.classic = l.classic || !t.options[i].ballot(c).Fast && !state.IsLane(t.options[i].Key)
		if fate == paxos.Reject {
			m.contend(t.ticket, t.options[i].Option)
			m.conclude(t, false)
			return
		}
		l.accepted[i] = fate == paxos.Accept
		open = open || !l.accepted[i]
	}
	if !open {
		if t.Ordered && m.store.Decided.Next(t.ID.Coordinator) != t.ID {
			m.events[WaitedForPredecessor]++
		} else {
			m.conclude(t, true)
		}
		return
	}
	var urges urges
	for i := range t.options {
		if l.accepted[i] {
			continue
		}
		if o, c := &t.options[i], m.tally(t, i, &buf); !o.slot.foreign {
			m.pursue(o, c)
		} else if l.overdue || m.stuck(o, c) {
			m.urge(&urges, t, i, c)
		}
	}
	m.sendUrges(&urges, t)
	l.overdue, l.impatient = false, false
}

// ballot returns the ballot that an option is in: at an acceptor its own, and elsewhere the highest that was heard of.
func (o *option) ballot(c count) paxos.Ballot {
	if !o.slot.foreign {
		return o.report().Ballot
	}
	highest := o.slot.opening
	for _, v := range c.votes {
		if highest.Less(v.Ballot) {
			highest = v.Ballot
		}
	}
	return highest
}

func (m *Machine) conclude(t *held, committed bool) {
	event := FastAbort
	if committed {
		event = FastCommit
	}
	if t.learner.classic {
		event++
	}
	m.events[event]++
	m.logVerdict(t.Proposal, committed)
}

// poll asks for everything about a transaction that may have been lost.
func (m *Machine) poll(t *held) {
	m.tell(t.Shards, message.Poll{Txn: t.ID})
	for _, seat := range t.told {
		if m.layout.Members[seat].Votes&t.Shards == 0 && t.learner.votes[seat] == nil {
			m.send(seat, message.Poll{Txn: t.ID})
		}
	}
	for i := range t.options {
		if o := &t.options[i]; !t.learner.accepted[i] && !o.slot.foreign {
			m.chase(o)
		}
	}
	t.learner.overdue = true
	m.relearn(t)
}

// tickLearners chases slow transactions, and adopts dangling ones. Nodes take turns at that, lowest seat first.
func (m *Machine) tickLearners() {
	patience, answered := m.patience(), m.answeredUpTo()
	due := m.heldWhere(func(t *held) bool {
		late := m.now - t.since - heartbeatEvery - 2*t.allowance()
		switch {
		case t.learner != nil:
			return answered >= t.learner.deadline
		case m.sheltered(t.ID):
			return false
		case m.alive(t.ID.Coordinator):
			late = answered - t.since - 4*(patience+t.allowance())
		}
		return late >= 0 && late >= time.Duration(m.rank(t.Shards))*patience/2
	})
	for _, t := range due {
		if l := t.learner; l == nil {
			m.events[DanglingRecovered]++
			t.polled = true
			m.startLearning(t)
		} else {
			l.timeouts++
			l.impatient = l.timeouts > 1
			l.deadline = m.now + time.Duration(min(l.timeouts, 3))*m.backoff() + t.allowance()
		}
		m.poll(t)
	}
}
