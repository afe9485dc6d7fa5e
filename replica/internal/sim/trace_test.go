package sim

import (
	"fmt"
	"slices"
	"strings"

	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
)

// detail is how much a script prints. Each level includes those before it.
type detail int

const (
	results detail = iota
	verdicts
	messages
	gates // the options on gates and markers too
)

// A trace prints what a script causes. Lines that differ only in one node are printed as one.
type trace struct {
	log       *history
	detail    detail
	names     map[message.AttemptID]string
	proposals []*message.Proposal
	pending   []traceLine
	out       strings.Builder
}

type traceLine struct{ before, nodes, after string }

func (t *trace) add(before string, n *node, after string) {
	if i := slices.IndexFunc(t.pending, func(l traceLine) bool {
		return l.before == before && l.after == after && !strings.Contains(l.nodes, n.String())
	}); i >= 0 {
		t.pending[i].nodes += n.String()
	} else {
		t.pending = append(t.pending, traceLine{before, n.String(), after})
	}
}

func (t *trace) say(format string, args ...any) {
	t.pending = append(t.pending, traceLine{before: fmt.Sprintf(format, args...)})
}

func (t *trace) sayOf(n *node, text string) { t.add("", n, ": "+text) }

func (t *trace) flush() {
	for _, l := range t.pending {
		t.out.WriteString(l.before + l.nodes + l.after + "\n")
	}
	t.pending = nil
}

func (t *trace) take() string {
	t.flush()
	defer t.out.Reset()
	return t.out.String()
}

func keyName(k record.Key) string {
	switch {
	case state.IsLane(k):
		return "lane"
	case state.IsGate(k):
		return "gate"
	case k == state.HorizonKey:
		return "horizon"
	case k == state.LayoutKey:
		return "layout"
	case k.Space() == markers:
		return "marker"
	}
	return strings.TrimSuffix(k.Body(), "\x00")
}

func (t *trace) shows(k record.Key) bool {
	return t.detail == gates || (!state.IsGate(k) && keyName(k) != "marker")
}

// christen names an attempt after its request, with a prime for each earlier attempt.
func (t *trace) christen(p *message.Proposal) {
	if t.names[p.ID] != "" {
		return
	}
	name := "system"
	if p.Named {
		name = t.log.requests[p.Effects.Notes[0]].name
		for _, earlier := range t.proposals {
			if earlier.Age == p.Age {
				name += "'"
			}
		}
	}
	t.names[p.ID], t.proposals = name, append(t.proposals, p)
}

func (t *trace) sent(from, to *node, envelope []byte) {
	e, _ := codec.UnmarshalEnvelope(envelope)
	for _, msg := range e.Messages {
		if p, ok := msg.(message.Propose); ok {
			t.christen(p.Proposal)
		}
		_, learned := msg.(message.Learned)
		if t.detail < verdicts || t.detail == verdicts && !learned {
			continue
		} else if text := t.describe(msg); text != "" {
			t.add(from.String()+">", to, " "+text)
		}
	}
}

func (t *trace) describe(msg message.Message) string {
	on := func(k record.Key, format string, args ...any) string {
		if !t.shows(k) {
			return ""
		}
		return fmt.Sprintf("%s %s", strings.TrimPrefix(fmt.Sprintf("%T", msg), "message."), keyName(k)) + fmt.Sprintf(format, args...)
	}
	switch m := msg.(type) {
	case message.Propose:
		return "Propose " + t.names[m.ID]
	case message.Poll:
		return "Poll " + t.names[m.Attempt]
	case message.Want:
		return "Want " + t.names[m.Attempt]
	case message.Phase2b:
		return "Phase2b " + t.names[m.Attempt] + t.votes(m.Attempt, m.Votes)
	case message.Phase1a:
		return on(m.Key, " %v", m.Ballot)
	case message.Phase1b:
		return on(m.Key, " promised %v, accepted %v%s", m.Promised, m.Accepted, t.casts(m.Casts))
	case message.Phase2a:
		return on(m.Key, " %v%s", m.Ballot, t.casts(m.Casts))
	case message.Resend:
		return on(m.Key, "")
	case message.Checked:
		return "Checked " + [...]string{"clear", "again", "out of bound", "stale", "blocked"}[m.Finding]
	case message.Urge:
		return "Urge " + t.names[m.Attempt]
	case message.Check, message.Inquire, message.InUse, message.Probe, message.Probed:
		return strings.TrimPrefix(fmt.Sprintf("%T", msg), "message.")
	case message.Learned:
		if m.Attempt.Seq == 0 {
			return fmt.Sprintf("Learned a memo at %v", m.Position)
		}
		text := fmt.Sprintf("Learned %s %s at %v", t.names[m.Attempt], map[bool]string{true: "committed", false: "aborted"}[m.Committed], m.Position)
		if m.Proposal != nil && m.Proposal.Stub {
			text += ", with a stub"
		}
		return text
	case message.Fetch:
		return "Fetch"
	case message.Fetched:
		return fmt.Sprintf("Fetched %v", codec.Map(m.Entries, func(e message.Entry) string { return e.Position.String() }))
	}
	return ""
}

func (t *trace) votes(id message.AttemptID, votes []paxos.Vote) (text string) {
	p := t.proposals[slices.IndexFunc(t.proposals, func(p *message.Proposal) bool { return p.ID == id })]
	for i, o := range p.All {
		if t.shows(o.Key) && votes[i] != (paxos.Vote{}) {
			text += fmt.Sprintf(" %s:%v", keyName(o.Key), votes[i])
		}
	}
	return text
}

func (t *trace) casts(casts []message.Cast) (text string) {
	for _, c := range casts {
		text += fmt.Sprintf(" %s:%v", t.names[c.Attempt], c.Vote.Fate)
	}
	return text
}
