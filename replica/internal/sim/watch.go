package sim

import "mdcc/replica/record"

// watch gives a request that is about to be submitted a watch on a key. If a change to that
// has been shown anywhere, and the request's view lacks it, the request must never commit.
func (h *history) watch(r *request, k record.Key, base *view) {
	w := record.WatchKey(k, base.applied)
	if r.id%2 == 0 {
		w.Shards = record.AllShards // as for a range
	}
	r.req.Watches = append(r.req.Watches, w)
	for _, other := range h.requests {
		if o := other.option(k); o != nil && o.Changes() && h.visible.has(other.id) && !base.holds.has(other.id) {
			h.bar(r, "it watches a record that "+other.name+" had changed")
		}
	}
}
