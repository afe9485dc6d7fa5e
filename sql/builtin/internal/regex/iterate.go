package regex

import "unicode/utf8"

// An iterating is the state of a search for the rounds of a repeat. Each takes the share that the content prefers,
// and gives some up only if the rest cannot be matched. The groups are those of the last round.
type iterating struct {
	*matcher
	content     *part
	end         int
	least, most int
	base        int // where this repeat's entries start in rounds: its start, and then the end of each round
	verified    int // how many of the rounds have been dissected
}

func (m *matcher) dissectIteration(p *part, start, end int) bool {
	content, mayBeAbsent := p.subs[0], p.syntax.least == 0 && start == end
	if mayBeAbsent && content.traits&shorter != 0 {
		return true
	}
	it := iterating{matcher: m, content: content, end: end, least: max(p.syntax.least, 1), base: len(m.rounds)}
	it.most = max(min(p.syntax.most, utf8.RuneCountInString(m.text[start:end])), it.least)
	m.credit -= end - start
	m.rounds = append(m.rounds, int32(start))
	found := it.search()
	m.rounds = m.rounds[:it.base]
	if !found {
		m.unset(content)
	}
	return found || mayBeAbsent
}

// done returns how many rounds have an end, and endOf where one of them ends. Round 0 ends at the start.
func (it *iterating) done() int           { return len(it.rounds) - it.base - 1 }
func (it *iterating) endOf(round int) int { return int(it.rounds[it.base+round]) }

// undo drops a round and those after it, and returns where it ended.
func (it *iterating) undo(round int) int {
	end := it.endOf(round)
	it.rounds, it.verified = it.rounds[:it.base+round], min(it.verified, round-1)
	return end
}

func (it *iterating) search() bool {
	for tried := -1; it.spend(1); {
		end := it.nextEnd(tried)
		tried = -1
		switch {
		case end < 0 && it.done() == 0:
			return false
		case end < 0:
			tried = it.undo(it.done())
		case end == it.end && it.done()+1 < it.least:
			tried = end
		default:
			it.rounds = append(it.rounds, int32(end))
			it.checkStacks()
			if end < it.end {
				continue
			}
			it.verify()
			if it.verified == it.done() {
				return true
			}
			tried = it.undo(it.verified + 1)
		}
	}
	return false
}

// nextEnd returns the best end for the next round that is worse than the one tried, if any was, or -1.
func (it *iterating) nextEnd(tried int) int {
	round, start := it.done()+1, it.endOf(it.done())
	nearest := start + 1
	if it.mayBeEmpty(round, start) {
		nearest = start
	}
	if round >= it.most {
		nearest = it.end
	}
	end := -1
	if it.content.traits&shorter != 0 {
		it.scan(it.content.fragment, forwards, start, it.end, func(position int) bool {
			if position >= nearest && position > tried {
				end = position
			}
			return end < 0
		})
		return end
	}
	farthest := it.end
	if tried >= 0 {
		farthest = tried - 1
	}
	end = it.last(it.content.fragment, forwards, start, farthest)
	if end < nearest {
		return -1
	}
	return end
}

// mayBeEmpty allows an empty round only where too few characters are left for the rounds that must come.
func (it *iterating) mayBeEmpty(round, start int) bool {
	owed, rest := it.least-round, it.text[start:it.end]
	return rest == "" || len(rest) <= owed*utf8.UTFMax && utf8.RuneCountInString(rest) <= owed
}

// verify dissects the rounds in turn, until one fails.
func (it *iterating) verify() {
	if it.content.traits&refers == 0 {
		it.verified = it.done() - 1 // none can fail
	}
	for ; it.verified < it.done(); it.verified++ {
		it.unset(it.content)
		if !it.dissect(it.content, it.endOf(it.verified), it.endOf(it.verified+1)) {
			return
		}
	}
}
