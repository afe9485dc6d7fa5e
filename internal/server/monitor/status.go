// Package monitor is a node's HTTP port: the status page, metrics, and health routes.
package monitor

import "time"

// A Report is what /status.json returns. Its JSON names are an interface: add to them, but do not rename them.
type Report struct {
	// Nodes has the node that answered, or all the nodes of a demo.
	Nodes []Status `json:"nodes"`
	// Demo is set in the demo alone.
	Demo *DemoStatus `json:"demo,omitempty"`
}

// A Status is one node's view.
type Status struct {
	Name    string    `json:"name"`
	Region  string    `json:"region"`
	Version string    `json:"version"`
	Started time.Time `json:"started"`
	// Format is that of the cluster's stores and messages. It rises once every node runs a version that reads a newer one.
	Format uint32 `json:"format"`
	// Unready is why clients should go elsewhere, or empty.
	Unready string `json:"unready,omitempty"`
	// Reason adds what the operator needs to put that right, where Unready alone does not say.
	Reason string `json:"reason,omitempty"`
	Voting bool   `json:"voting"`
	// Change is how far a change of the members has come. Layout counts the steps of all changes so far.
	Change      string   `json:"change"`
	Layout      uint64   `json:"layout"`
	Peers       []Peer   `json:"peers"` // the node itself included
	Regions     []Region `json:"regions"`
	Connections int      `json:"connections"`
	Pending     int      `json:"pending"`
	// FastCommits and ClassicCommits count what the node has coordinated since it started.
	FastCommits    uint64 `json:"fast_commits"`
	ClassicCommits uint64 `json:"classic_commits"`
	// RemoteReads counts the node's calls to read rows that other nodes keep.
	RemoteReads uint64 `json:"remote_reads"`
	// Aborts counts the proposals that lost a conflict or broke a bound, whether or not they were then retried.
	Aborts uint64 `json:"aborts"`
	// Shed counts the statements and commits that were turned away for overload.
	Shed uint64 `json:"shed"`
	// FloorMillis is what the round trips allow an uncontended commit. It is 0 with no majority.
	FloorMillis float64 `json:"floor_ms"`
	// MedianMillis and P99Millis are of the latest commits, and 0 if there has been none lately.
	MedianMillis float64 `json:"commit_median_ms"`
	P99Millis    float64 `json:"commit_p99_ms"`
	// CertificateExpiry is zero without TLS.
	CertificateExpiry time.Time `json:"certificate_expiry,omitzero"`
}

// The values of Status.Unready.
const (
	CatchingUp = "catching up"
	Stalled    = "disk stalled"
	Salvaging  = "salvaging"
	Disagrees  = "file disagrees"
	Joining    = "joining"
	Leaving    = "leaving"
	Removed    = "removed"
	NoMajority = "no majority"
	Restoring  = "restoring"
	Stopping   = "stopping"
)

// Why returns Unready with its Reason.
func (s Status) Why() string {
	if s.Reason == "" {
		return s.Unready
	}
	return s.Unready + ": " + s.Reason
}

// The values of Status.Change, in order.
const (
	Steady     = "steady"
	Copying    = "copying"
	HandedOver = "handed over"
)

// Staying is the Standing of a member that is neither Joining nor Leaving.
const Staying = "staying"

// A Peer is what a node knows of a member.
type Peer struct {
	Name            string  `json:"name"`
	Region          string  `json:"region"`
	Live            bool    `json:"live"`
	RoundTripMillis float64 `json:"round_trip_ms"`
	// Behind is how many log entries the node has applied that the peer has not reported applying.
	Behind uint64 `json:"behind"`
	// Ahead is how many log entries the peer has reported applying that the node has not applied.
	Ahead uint64 `json:"ahead"`
	// Reachable means that it answers, even if it does not vote.
	Reachable bool   `json:"reachable"`
	Standing  string `json:"standing"`
	// Shards lists the shards for which the peer is its region's acceptor.
	Shards []int `json:"shards"`
	// ShardsDue counts the shards that it should have, ShardsMissing those of them that it has yet to copy,
	// and RowsCopied the rows that it has of a copy under way.
	ShardsDue     int    `json:"shards_due"`
	ShardsMissing int    `json:"shards_missing"`
	RowsCopied    uint64 `json:"rows_copied"`
}

// Millis converts a duration for a Status.
func Millis(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }
