package history

import "fmt"

// A dependency is a set of the ways in which one transaction must come before another.
type dependency uint8

const (
	writeWrite dependency = 1 << iota // the later overwrote the earlier's version
	writeRead                         // the later read it
	session                           // the later followed on the same connection
	readWrite                         // the later overwrote the version that the earlier read
)

var dependencyNames = map[dependency]string{writeWrite: "ww", writeRead: "wr", session: "session", readWrite: "rw"}

type edge struct {
	to   int
	kind dependency
}

// A graph has the edges that leave each transaction.
type graph [][]edge

func (g graph) add(from, to int, kind dependency) {
	if from != to {
		g[from] = append(g[from], edge{to, kind})
	}
}

// cycle describes a cycle of one edge of the first kinds and any number of the other kinds, or returns "".
func (g graph) cycle(first, others dependency) string {
	component := g.components(first | others)
	for from, edges := range g {
		for _, e := range edges {
			if e.kind&first == 0 || component[from] != component[e.to] {
				continue
			}
			if back, found := g.path(e.to, from, others, component); found {
				return fmt.Sprintf("T%d -%s-> T%d%s", from, dependencyNames[e.kind], e.to, back)
			}
		}
	}
	return ""
}

// path describes a shortest path within one component.
func (g graph) path(from, to int, kinds dependency, component []int) (string, bool) {
	routes := map[int]string{from: ""}
	for queue := []int{from}; len(queue) > 0; queue = queue[1:] {
		for _, e := range g[queue[0]] {
			if _, reached := routes[e.to]; !reached && e.kind&kinds != 0 && component[e.to] == component[from] {
				routes[e.to] = fmt.Sprintf("%s -%s-> T%d", routes[queue[0]], dependencyNames[e.kind], e.to)
				queue = append(queue, e.to)
			}
		}
	}
	route, found := routes[to]
	return route, found
}

// components numbers the strongly connected components, by Tarjan's algorithm. No cycle leaves one.
func (g graph) components(kinds dependency) []int {
	component, order := make([]int, len(g)), make([]int, len(g)) // 0 until known
	var stack []int
	var visited int
	var visit func(int) int
	visit = func(v int) (low int) {
		root := len(stack)
		visited++
		order[v], low, stack = visited, visited, append(stack, v)
		for _, e := range g[v] {
			switch {
			case e.kind&kinds == 0 || component[e.to] != 0:
			case order[e.to] == 0:
				low = min(low, visit(e.to))
			default:
				low = min(low, order[e.to])
			}
		}
		if low == order[v] {
			for _, member := range stack[root:] {
				component[member] = low
			}
			stack = stack[:root]
		}
		return low
	}
	for v := range g {
		if order[v] == 0 {
			visit(v)
		}
	}
	return component
}
