package bulk

import "mdcc/replica/internal/message"

// perItem is about what an entry, an intent or a record's ballots take besides a key and a proposal.
const perItem = 64

// measure returns what a message is about, and roughly its size. That is 0 for the kinds that must never wait.
func measure(msg message.Message) (about subject, bytes int) {
	switch m := msg.(type) {
	case message.Propose:
		return subject{proposal, m.ID}, m.Size()
	case message.Learned:
		return subject{}, sizeOf(m.Proposal) + len(m.Effects.Notes)
	case message.Fetched:
		for i := range m.Entries {
			bytes += perItem + sizeOf(m.Entries[i].Proposal) + len(m.Entries[i].Effects.Notes)
		}
		return subject{kind: entries}, bytes + sizeOf(m.Lacked)
	case message.CopyChunk:
		for _, row := range m.Rows {
			bytes += len(row.Key) + len(row.Value)
		}
		return subject{kind: chunk}, bytes
	case message.Briefing:
		for _, h := range m.Pending {
			bytes += h.Proposal.Size()
		}
		return subject{kind: briefing}, bytes + perItem*len(m.Ballots)
	case message.Check:
		for i := range m.Intents {
			bytes += perItem/8 + len(m.Intents[i].Key)
		}
	}
	return subject{}, bytes
}

func sizeOf(p *message.Proposal) int {
	if p == nil {
		return 0
	}
	return p.Size()
}
