package regex

// traits says which share of the text a part prefers, and what it contains.
type traits uint8

const (
	longer traits = 1 << iota
	shorter
	mixed // both preferences occur inside
	captures
	refers
	preference = longer | shorter
)

// inherited returns what a part passes on to one that contains it.
func (t traits) inherited() traits {
	if t&preference == preference {
		t |= mixed
	}
	return t &^ preference
}

// then returns the traits of a part with t's followed by one with u's. The first preference wins.
func (t traits) then(u traits) traits {
	first := t & preference
	if first == 0 {
		first = u & preference
	}
	return (t | u).inherited() | first
}

// plain reports whether it cannot matter how a part's match is divided.
func (t traits) plain() bool { return t.inherited() == 0 }

type shape uint8

const (
	whole       shape = iota // syntax, which is not divided
	pair                     // subs[0] and then subs[1]
	alternative              // the first of subs that matches
	iteration                // syntax, a repeat of subs[0]
	capture                  // subs[0], as the group syntax
	reference                // syntax, a repeat of a back reference
)

// A part is a piece of a pattern that gets a share of its own when a match is dissected. Where the
// parts divide decides what the groups capture, so it is exactly where PostgreSQL's do.
type part struct {
	shape  shape
	traits traits
	syntax *node
	subs   []*part
	fragment
}

// plan returns the parts of a choice.
func plan(choice *node) *part {
	if len(choice.subs) == 1 {
		return planSequence(choice.subs[0].subs)
	}
	p := &part{shape: alternative, traits: longer}
	for _, branch := range choice.subs {
		sub := planSequence(branch.subs)
		p.subs = append(p.subs, sub)
		p.traits |= (p.traits | sub.traits).inherited()
	}
	if p.traits.plain() {
		return &part{traits: p.traits, syntax: choice}
	}
	return p
}

// planSequence keeps items together up to the first that captures, refers, or has the other preference.
func planSequence(items []*node) *part {
	prefix := &part{syntax: &node{op: opSequence, subs: items}}
	for i, item := range items {
		repeat := item
		if item.op != opRepeat {
			repeat = &node{op: opRepeat, least: 1, most: 1, subs: []*node{item}}
		}
		if repeat.most == 0 {
			continue
		}
		atom := planAtom(repeat.subs[0])
		if together := prefix.traits | repeat.prefers | atom.traits; together.plain() {
			prefix.traits = together
			continue
		}
		rest := planRepeat(repeat, atom)
		if i+1 < len(items) {
			rest = join(repeat.prefers.then(atom.traits), rest, planSequence(items[i+1:]))
		}
		if i == 0 {
			return rest
		}
		prefix.syntax.subs = items[:i]
		return join(prefix.traits, prefix, rest)
	}
	return prefix
}

func join(leftTraits traits, left, right *part) *part {
	return &part{shape: pair, traits: leftTraits.then(right.traits), subs: []*part{left, right}}
}

func planAtom(n *node) *part {
	switch {
	case n.op == opReference:
		return &part{shape: reference, traits: refers}
	case n.op != opGroup:
		return &part{syntax: n}
	case n.group == 0:
		return plan(n.subs[0])
	}
	content := plan(n.subs[0])
	return &part{shape: capture, traits: content.traits | captures, syntax: n, subs: []*part{content}}
}

func planRepeat(repeat *node, atom *part) *part {
	own, all := atom.traits&(preference|mixed), repeat.prefers.then(atom.traits)
	switch {
	case repeat.subs[0].op == opReference:
		return &part{shape: reference, traits: all, syntax: repeat}
	case repeat.least == 1 && repeat.most == 1 && (repeat.prefers == 0 || own == 0 || own == repeat.prefers):
		return atom
	case atom.traits&(captures|refers) == 0:
		return &part{traits: all, syntax: repeat}
	case repeat.least == 0 || atom.traits&refers != 0:
		return &part{shape: iteration, traits: all, syntax: repeat, subs: []*part{atom}}
	}
	// Only the last round captures, so the others need not be told apart.
	others := *repeat
	others.least--
	if others.most != unbounded {
		others.most--
	}
	return &part{shape: pair, traits: all, subs: []*part{{traits: all & preference, syntax: &others}, atom}}
}
