package proxy

import (
	"errors"
	"time"

	"github.com/cenkalti/backoff/v5"

	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/route"
	"mdcc/replica/record"
)

// An Action is a method of a node's coordinator that waits for an answer.
type Action uint8

// The actions.
const (
	Ask Action = iota
	Inquire
	Publish
	Barrier
	AwaitRegion
)

// A Step is one action that a gateway's question needs, with its argument.
type Step struct {
	Action Action
	// Pause is how long to wait before it.
	Pause   time.Duration
	Name    record.TxnID
	Effects record.Effects
	Spaces  []record.Space
}

// A question is a call of a gateway that gets one answer. It first resolves some ids, which
// means that it inquires about each until its verdict is final. Then it takes its last step, if it has one.
type question struct {
	ticket     record.Ticket
	unresolved []record.TxnID
	pauses     backoff.BackOff // between the inquiries about unresolved[0]
	last       *Step
	abandon    func() // abandons the step that is under way
	abandoned  bool
}

// begin starts on a question. It takes effect after all the connection's calls so far.
func (p *Proxy) begin(t record.Ticket, call *pb.Call) error {
	var d codec.Decoder
	name, effects := codec.DecodeTxnID(call.Txn), d.Effects(call.Effects)
	if d.Err != nil || p.questions[t] != nil {
		return errMalformedQuestion
	}
	q := &question{ticket: t}
	switch call.Verb {
	case pb.Call_VERB_INQUIRE:
		q.last = &Step{Action: Ask, Name: name}
	case pb.Call_VERB_RESOLVE:
		q.unresolved = []record.TxnID{name}
	case pb.Call_VERB_PUBLISH:
		effects.Closed, q.unresolved = p.releaseOwn(effects.Closed)
		q.last = &Step{Action: Publish, Effects: effects}
	case pb.Call_VERB_BARRIER:
		q.last = &Step{Action: Barrier, Spaces: codec.Numbers[record.Space](call.Spaces)}
	case pb.Call_VERB_REGION:
		q.last = &Step{Action: AwaitRegion}
	default:
		return errMalformedQuestion
	}
	p.questions[t] = q
	p.step(q, 0)
	return nil
}

var errMalformedQuestion = errors.New("malformed question")

// releaseOwn divides the ids that some effects close into this node's, which it releases, and those of earlier hosts.
// A node may close only its own ids by publishing, so the others must be resolved first.
func (p *Proxy) releaseOwn(closed []record.TxnID) (own, foreign []record.TxnID) {
	id := p.outbox.board.Status().ID
	for _, name := range closed {
		if name.Origin != id {
			foreign = append(foreign, name)
			continue
		}
		own = append(own, name)
		if !p.tickets[name.Ticket] {
			p.release(name.Ticket)
		}
	}
	return own, foreign
}

// step starts a question's next step, after a pause. The caller holds mu.
func (p *Proxy) step(q *question, pause time.Duration) {
	step := Step{Action: Inquire, Pause: pause}
	if len(q.unresolved) > 0 {
		step.Name = q.unresolved[0]
	} else {
		step = *q.last
	}
	q.abandon = p.node.Start(step, func(verdict record.Verdict, err error) { p.stepEnded(q, verdict, err) })
}

// stepEnded goes on with a question, or answers it. One that has failed or been abandoned gets no answer.
func (p *Proxy) stepEnded(q *question, verdict record.Verdict, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case err != nil || q.abandoned:
		delete(p.questions, q.ticket)
	case len(q.unresolved) == 0:
		p.answer(q, verdict)
	case verdict == record.VerdictPending:
		if q.pauses == nil {
			q.pauses = route.NewBackOff()
		}
		p.step(q, q.pauses.NextBackOff())
	case q.last == nil:
		p.answer(q, verdict)
	case verdict == record.VerdictAborted:
		q.unresolved, q.pauses = q.unresolved[1:], nil
		p.step(q, 0)
	default:
		p.answer(q, record.VerdictPending) // the effects would close an id that may have committed, so they are not logged
	}
}

func (p *Proxy) answer(q *question, verdict record.Verdict) {
	delete(p.questions, q.ticket)
	p.outbox.postResult(record.Result{Ticket: q.ticket, Outcome: record.Answered, Verdict: verdict})
}

func (p *Proxy) abandon(t record.Ticket) {
	if q := p.questions[t]; q != nil {
		q.abandoned = true
		q.abandon()
	}
}
