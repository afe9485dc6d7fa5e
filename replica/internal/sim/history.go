package sim

import (
	"cmp"
	"encoding/binary"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"mdcc/replica/internal/message"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// space holds every record that the clients use, and markers their markers, which every node stores.
const (
	space   = record.FirstTable
	markers = record.SchemaSpace
)

// key returns the key of a name, which is on shard 0 unless it ends in @ and another.
func key(name string) record.Key {
	_, suffix, _ := strings.Cut(name, "@")
	shard, _ := strconv.Atoi(suffix)
	return record.KeyOnShard(space, append([]byte(name), 0), record.Shard(shard))
}

// A marker is a record that only one request writes, so a snapshot shows exactly which requests it holds.
func (r *request) marker() record.Key {
	var shard record.Shard
	if len(r.options) > 0 {
		shard = r.options[0].Key.Shard()
	}
	return record.KeyOnShard(markers, binary.BigEndian.AppendUint16(nil, uint16(r.id)), shard)
}

const maxRequests = 256

// A set is some requests.
type set [maxRequests / 64]uint64

func (s *set) add(id int)     { s[id/64] |= 1 << (id % 64) }
func (s set) has(id int) bool { return s[id/64]&(1<<(id%64)) != 0 }

func (s set) covers(t set) bool {
	for i := range s {
		if t[i]&^s[i] != 0 {
			return false
		}
	}
	return true
}

// A request is one Submit. Every value that the clients write is a counter.
type request struct {
	id      int
	name    string
	node    *node           // that it was submitted at; nil while a gateway's has reached no host
	ticket  record.Ticket   // at that node
	saw     set             // the requests in the snapshot that it was based on
	options []record.Option // but for its marker
	change  record.Change
	outcome record.Outcome // zero while it is open
	req     *record.Request
	origin  vector.NodeID
	after   set // the accepted requests that it comes after
	// barred, if not empty, says what has ruled out that it ever commits.
	barred string
}

func (r *request) txn() record.TxnID { return record.TxnID{Origin: r.origin, Ticket: r.ticket} }

// history is all that the clients asked for and were told.
type history struct {
	requests []*request
	open     map[record.Ticket]*request
	tickets  *atomic.Uint64 // the last that any storage node has issued or lent
	keys     []record.Key   // that any request has an option on
	// visible is the requests that any snapshot has held.
	visible  set
	verdicts map[message.AttemptID]bool
	entries  map[vector.Position]message.AttemptID

	// questions has the nodes at which inquiries, barriers and effects await their answers.
	questions map[record.Ticket]*node
	attempts  map[record.TxnID][]*message.Proposal
	aborted   map[record.TxnID]bool // the transactions that any node has reported as aborted
	wipes     int
}

func newHistory() *history {
	tickets := new(atomic.Uint64)
	tickets.Store(1 << 40)
	return &history{
		open: map[record.Ticket]*request{}, verdicts: map[message.AttemptID]bool{}, entries: map[vector.Position]message.AttemptID{},
		questions: map[record.Ticket]*node{}, attempts: map[record.TxnID][]*message.Proposal{}, aborted: map[record.TxnID]bool{},
		tickets: tickets,
	}
}

func (h *history) newTicket() record.Ticket {
	return record.Ticket(h.tickets.Add(101)) // far enough apart to fill many pages of verdicts
}

// begin records r under an id, based on a view, and returns what to submit.
func (h *history) begin(r *request, txn record.TxnID, base *view, p record.Placement) *record.Request {
	require(len(h.requests) < maxRequests, "the run makes too many requests")
	r.id, r.saw, r.origin, r.ticket = len(h.requests), base.holds, txn.Origin, txn.Ticket
	h.requests = append(h.requests, r)
	req := &record.Request{Ticket: r.ticket, Spaces: []record.SpaceIntent{
		{Space: markers, Change: r.change, Placement: p, Read: base.applied},
		{Space: space, Change: r.change, Placement: p, Read: base.applied},
	}}
	r.req, req.Notes = req, []byte{byte(r.id)}
	var intents []record.Intent
	for _, o := range r.options {
		if !slices.Contains(h.keys, o.Key) {
			h.keys = append(h.keys, o.Key)
		}
		intents = append(intents, record.Intent{Option: o, Read: base.applied})
	}
	intents = append(intents, record.Intent{Option: record.Option{Key: r.marker(), Value: &record.Value{}}, Read: base.applied})
	slices.SortFunc(intents, func(a, b record.Intent) int { return cmp.Compare(a.Key, b.Key) })
	req.Intents = record.NewIntents(intents)
	return req
}

// abandon gives up on the open requests of a node that has crashed.
func (h *history) abandon(n *node) {
	for ticket, r := range h.open {
		if r.node == n {
			r.outcome = record.Unknown
			delete(h.open, ticket)
		}
	}
	maps.DeleteFunc(h.questions, func(_ record.Ticket, at *node) bool { return at == n })
}

func (r *request) option(k record.Key) *record.Option {
	for i := range r.options {
		if r.options[i].Key == k {
			return &r.options[i]
		}
	}
	return nil
}

func put(name string, n int64) record.Option {
	return record.Option{Key: key(name), Value: &record.Value{Counter: true, Amount: record.AmountOf(n)}}
}

func add(name string, n, lower, upper int64) record.Option {
	return record.Option{Key: key(name), Kind: record.KindDelta, Delta: &record.Delta{
		Amount: record.AmountOf(n), Lower: record.AmountOf(lower), Upper: record.AmountOf(upper),
	}}
}
