// Package admin is both ends of the operator's commands that reach a running node over its HTTP port.
package admin

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"strconv"
	"time"

	"mdcc/internal/limits"
	"mdcc/internal/server/config"
	"mdcc/replica/record"
)

// A Node is what the commands act on.
type Node interface {
	Name() string
	// Backup writes a snapshot. Unless local, it first catches up with every acknowledged commit, which needs a majority.
	Backup(ctx context.Context, out io.Writer, local bool) error
	// Share is Backup of the node's own records of some shards. It asks no other node for any.
	Share(ctx context.Context, out io.Writer, shards record.ShardSet) error
	// Audit checks the indexes of the node's region against its rows.
	Audit(ctx context.Context) (Audit, error)
	// Reshape begins a change of the members to a configuration's, or says why not.
	Reshape(ctx context.Context, cluster *config.Cluster) error
}

// An Audit is what a node found in its region's copy.
type Audit struct {
	// Tables names the table of each space.
	Tables map[uint32]string `json:"tables"`
	// Problems describes the first few of the faults.
	Problems []string `json:"problems"`
	Faults   int      `json:"faults"`
}

// Handler serves /admin/ for some nodes. It checks no login.
func Handler(nodes ...Node) http.Handler {
	mux := http.NewServeMux()
	for _, n := range nodes {
		mux.HandleFunc("GET "+path(n.Name(), "backup"), func(w http.ResponseWriter, r *http.Request) {
			serveRecords(w, func(out io.Writer) error { return n.Backup(r.Context(), out, r.URL.Query().Has("local")) })
		})
		mux.HandleFunc("GET "+path(n.Name(), "share"), func(w http.ResponseWriter, r *http.Request) {
			shards, err := strconv.ParseUint(r.URL.Query().Get("shards"), 10, record.Shards)
			if err != nil {
				http.Error(w, "shards must be a number with a bit for each shard", http.StatusBadRequest)
				return
			}
			serveRecords(w, func(out io.Writer) error { return n.Share(r.Context(), out, record.ShardSet(shards)) })
		})
		mux.HandleFunc("POST "+path(n.Name(), "reshape"), func(w http.ResponseWriter, r *http.Request) { serveReshape(w, r, n) })
		mux.HandleFunc("GET "+path(n.Name(), "audit"), func(w http.ResponseWriter, r *http.Request) {
			w = newStream(w)
			audit, err := n.Audit(r.Context())
			if err != nil {
				http.Error(w, err.Error(), http.StatusServiceUnavailable)
				return
			}
			w.Header().Set("Content-Type", "application/json")
			_ = json.NewEncoder(w).Encode(audit) // fails only if the client has gone
		})
	}
	return mux
}

func serveRecords(w http.ResponseWriter, write func(io.Writer) error) {
	w.Header().Set("Content-Type", "application/octet-stream")
	out := newStream(w)
	if err := write(out); err != nil && !out.begun {
		http.Error(out, err.Error(), http.StatusServiceUnavailable)
	} // after that, the lack of a checksum tells the client
}

// serveReshape takes the nodes of a configuration, as JSON.
func serveReshape(w http.ResponseWriter, r *http.Request, n Node) {
	var cluster config.Cluster
	err := json.NewDecoder(http.MaxBytesReader(w, r.Body, 2*limits.ConfigBytes)).Decode(&cluster.Nodes)
	if err == nil {
		err = cluster.Check()
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
	} else if err := n.Reshape(r.Context(), &cluster); err != nil {
		http.Error(w, err.Error(), http.StatusConflict)
	}
}

// A stream is a response that gives up on a client that stops reading.
type stream struct {
	http.ResponseWriter
	begun bool
}

// newStream lifts the response's write deadline, so that the node may work for as long as it needs before the first write.
func newStream(w http.ResponseWriter) *stream {
	_ = http.NewResponseController(w).SetWriteDeadline(time.Time{}) // Write reports a connection that has failed
	return &stream{ResponseWriter: w}
}

func (s *stream) Write(b []byte) (int, error) {
	s.begun = true
	if err := http.NewResponseController(s.ResponseWriter).SetWriteDeadline(time.Now().Add(limits.BackupStall)); err != nil {
		return 0, err
	}
	return s.ResponseWriter.Write(b)
}
