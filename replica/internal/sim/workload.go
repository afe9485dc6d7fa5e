package sim

import (
	"time"

	"mdcc/replica/record"
)

// longestThink is enough for a claim to lapse.
const longestThink = 1200 * time.Millisecond

// A workload makes up the clients of a storm.
type workload struct {
	agenda  *agenda
	dice    dice
	cluster *cluster
	records *records
	sites   *sites
	clients *clients
}

// plan schedules this run's own mix of transactions, in bursts so that they collide.
func (wl *workload) plan(length time.Duration) {
	kinds := wl.records.kinds()
	weights, total := make([]float64, len(kinds)), 0.0
	for total == 0 {
		for i := range weights {
			weights[i] = wl.dice.some(kinds[i].weight)
			total += weights[i]
		}
	}
	defines, cancels, accepts, webhooks, asks, widest := wl.dice.some(0.05), wl.dice.some(0.2), wl.dice.some(0.6), wl.dice.some(0.5), wl.dice.some(1), 1+wl.dice.IntN(3)
	var draw func(s site) *client
	draw = func(s site) *client {
		var steps []func(*view) record.Option
		for range 1 + wl.dice.IntN(widest) {
			i := 0
			for pick := wl.dice.Float64() * total; i < len(kinds)-1 && pick >= weights[i]; i++ {
				pick -= weights[i]
			}
			steps = append(steps, kinds[i].draw())
		}
		c := &client{site: s, plan: planOf(steps), tries: 1 + wl.dice.IntN(3), webhook: wl.dice.chance(webhooks)}
		c.think = 1 + wl.dice.upTo(longestThink>>wl.dice.IntN(16))
		if wl.dice.chance(defines) {
			c.change, c.placement = record.Define, wl.anyPlacement()
		} else if wl.dice.chance(accepts) {
			c.acceptRegions, c.next = 1+wl.dice.IntN(wl.cluster.layout.Quorums().N)*wl.dice.IntN(2), draw(s)
			c.next.previous = c
		}
		return c
	}
	for range 1 + wl.dice.IntN(1+int(length/(400*time.Millisecond))) {
		at, spread := wl.dice.upTo(length*3/4), length/4>>wl.dice.IntN(10)
		for range 1 + wl.dice.IntN(12) {
			c := draw(wl.sites.pick())
			wl.agenda.after(at+wl.dice.upTo(spread), func() { wl.clients.launch(c, wl.dice.chance(cancels)) })
			if wl.dice.chance(asks) {
				wl.agenda.after(at+wl.dice.upTo(length/4), func() { wl.clients.ask(wl.sites.pick()) })
			}
		}
	}
}

func (wl *workload) anyPlacement() (p record.Placement) {
	switch wl.dice.IntN(6) {
	case 0:
		p.Classic = true
	case 1:
		p.Home = wl.cluster.anyNode(wl.dice).Region
	}
	return p
}
