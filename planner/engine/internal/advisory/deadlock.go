package advisory

import "slices"

// A waitGraph says whom each owner waits for. It has a cycle exactly if there is a deadlock, but
// leaves out the edges that cannot matter, of which a long queue has the square of its length.
//
// A cycle can pass from one queue to another only through a link: an owner with two claims in queues
// that have waiters. So edges lead to links, with one exception. A shared claim may wait for the
// shared holders of its lock through an exclusive waiter, and has an edge to the last one before it.
type waitGraph map[owner][]owner

func newWaitGraph(queues []queue) waitGraph {
	queues = slices.DeleteFunc(slices.Clone(queues), func(q queue) bool { return !q.hasWaiter() })
	claims := map[owner]int{}
	for _, q := range queues {
		for _, c := range q {
			claims[c.owner]++
		}
	}
	g := waitGraph{}
	for _, q := range queues {
		var links []claim
		var lastExclusive owner
		for c, place := range q.standings {
			isLink := claims[c.owner] > 1
			if place == waiting && (isLink || c.mode == Exclusive) {
				for _, link := range links {
					if c.conflicts(link) {
						g[c.owner] = append(g[c.owner], link.owner)
					}
				}
				if c.mode == Shared && lastExclusive != (owner{}) {
					g[c.owner] = append(g[c.owner], lastExclusive)
				}
			}
			if isLink {
				links = append(links, c)
			} else if c.mode == Exclusive {
				lastExclusive = c.owner
			}
		}
	}
	g.trim()
	return g
}

// trim removes the owners that no cycle waits for. With no deadlock, that is all of them.
func (g waitGraph) trim() {
	awaited := map[owner]int{}
	for _, others := range g {
		for _, o := range others {
			awaited[o]++
		}
	}
	var free []owner
	for o := range g {
		if awaited[o] == 0 {
			free = append(free, o)
		}
	}
	for ; len(free) > 0; free = free[1:] {
		for _, o := range g[free[0]] {
			awaited[o]--
			if awaited[o] == 0 {
				free = append(free, o)
			}
		}
		delete(g, free[0])
	}
}

// isVictim reports whether me waits in a cycle whose other owners are all less than it. Each
// cycle has one such owner, so only one of them gives up.
func (g waitGraph) isVictim(me owner) bool {
	seen := map[owner]bool{}
	for next := slices.Clone(g[me]); len(next) > 0; next = next[1:] {
		if o := next[0]; o == me {
			return true
		} else if o.less(me) && !seen[o] {
			seen[o], next = true, append(next, g[o]...)
		}
	}
	return false
}
