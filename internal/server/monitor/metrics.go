package monitor

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

func metrics(nodes []Node) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	for _, n := range nodes {
		registry.MustRegister(collector{n}, n.Commits().histogram)
	}
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
}

// A collector presents a node's Status as metrics, so that the page and the metrics cannot disagree.
type collector struct{ node Node }

// Describe sends nothing, which leaves the set of metrics open.
func (collector) Describe(chan<- *prometheus.Desc) {}

// Collect implements prometheus.Collector.
func (c collector) Collect(out chan<- prometheus.Metric) {
	s := c.node.Status()
	emit := func(kind prometheus.ValueType, name, help string, value float64, label ...string) {
		labels := prometheus.Labels{"node": s.Name}
		for i := 0; i < len(label); i += 2 {
			labels[label[i]] = label[i+1]
		}
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc("mdcc_"+name, help, nil, labels), kind, value)
	}
	const gauge, counter = prometheus.GaugeValue, prometheus.CounterValue
	emit(gauge, "info", "The node's region and version.", 1, "region", s.Region, "version", s.Version)
	emit(gauge, "ready", "Whether the node can commit.", truth(s.Unready == ""))
	emit(gauge, "sql_connections", "Clients that are logged in.", float64(s.Connections))
	emit(gauge, "pending_transactions", "Transactions that the node holds with no verdict.", float64(s.Pending))
	emit(gauge, "commit_floor_seconds", "What the round trips allow an uncontended commit.", s.FloorMillis/1000)
	for ballot, count := range map[string]uint64{"fast": s.FastCommits, "classic": s.ClassicCommits} {
		emit(counter, "commits_total", "Commits that the node coordinated.", float64(count), "ballot", ballot)
	}
	emit(counter, "remote_reads_total", "Calls to read rows that other nodes keep.", float64(s.RemoteReads))
	emit(counter, "aborts_total", "Proposals that lost a conflict or broke a bound, retried or not.", float64(s.Aborts))
	emit(counter, "shed_total", "Statements and commits that were turned away for overload.", float64(s.Shed))
	if !s.CertificateExpiry.IsZero() {
		emit(gauge, "certificate_expiry_timestamp_seconds", "When the node's certificate runs out.", float64(s.CertificateExpiry.Unix()))
	}
	emit(gauge, "reshaping", "Whether a change of the members is under way.", truth(s.Change != Steady))
	for _, r := range s.Regions {
		emit(gauge, "region_shards_down", "Shards whose node in the region is not live.", float64(r.ShardsDown), "region", r.Name)
		emit(gauge, "region_behind_entries", "Log entries applied here that the region's slowest node has not reported.", float64(r.Behind), "region", r.Name)
	}
	for _, p := range s.Peers {
		if p.Name == s.Name {
			emit(gauge, "shards", "Shards that the node votes on.", float64(len(p.Shards)))
			emit(gauge, "shards_missing", "Shards that the node has yet to copy.", float64(p.ShardsMissing))
		} else {
			emit(gauge, "peer_live", "Whether the peer is heard from and voting.", truth(p.Live), "peer", p.Name)
			emit(gauge, "peer_round_trip_seconds", "The measured round trip to the peer.", p.RoundTripMillis/1000, "peer", p.Name)
			emit(gauge, "peer_behind_entries", "Log entries applied here that the peer has not reported.", float64(p.Behind), "peer", p.Name)
		}
	}
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
