package gateway

import (
	"context"
	"errors"
	"log/slog"
	"sync"

	"github.com/cenkalti/backoff/v5"

	"mdcc/internal/version"
	"mdcc/replica/internal/failover"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/remote"
	"mdcc/replica/internal/route"
	"mdcc/replica/internal/upgrade"
)

var (
	errNoHost   = errors.New("no storage node is a host")
	errHomeward = errors.New("a node of this region is back")
)

// A traveler takes a gateway from host to host.
type traveler struct {
	running context.Context
	region  string
	log     *slog.Logger
	dial    func(to string) (pb.StorageClient, *pb.Caller, error)
	format  *upgrade.Switch
	conn    failover.ConnConfig // but for Send

	// These are used by one search for a host at a time.
	chooser  *failover.Chooser
	refusals map[string]string // the last of each node, so that it is logged once
}

// travel runs until the node stops.
func (t *traveler) travel() {
	s := t.find(t.running, t.chooser.Candidates)
	for s != nil {
		s = t.use(s)
		if s == nil {
			s = t.find(t.running, t.chooser.Candidates)
		}
	}
}

// use follows a stream until it ends. If its host is in another region, it keeps looking for
// one in the gateway's own meanwhile. It then ends the stream itself, and returns the new one.
func (t *traveler) use(s *stream) (home *stream) {
	var helpers sync.WaitGroup
	helpers.Go(s.pump)
	if s.host.Region != t.region {
		helpers.Go(func() {
			home = t.find(s.lasting, t.chooser.HomeCandidates)
			if home != nil {
				s.end(errHomeward)
			}
		})
	}
	cfg := t.conn
	cfg.Send = s.send
	conn := failover.NewConn(cfg, remote.Now())
	err := t.follow(s, conn)
	conn.Close(remote.Now())
	s.end(err)
	helpers.Wait()
	if t.running.Err() == nil {
		t.log.Info("left the host", "host", s.host.Name, "reason", context.Cause(s.lasting).Error())
	}
	t.chooser.Left(s.host.Name, conn.CaughtUp())
	return home
}

// follow hands a stream's updates to a connection, until one of the two fails.
func (t *traveler) follow(s *stream, conn *failover.Conn) (err error) {
	for update := s.first; err == nil; update, err = s.receive() {
		if err := t.format.Follow(version.Format(update.Format)); err != nil {
			return err
		}
		hadCaughtUp := conn.CaughtUp()
		if err := conn.Hear(update, remote.Now()); err != nil {
			return err
		}
		if conn.CaughtUp() && !hadCaughtUp {
			t.log.Info("attached to a host", "host", s.host.Name)
		}
	}
	return err
}

// find tries the candidates in rounds, until one of them is a host. It returns nil if ctx ends first.
func (t *traveler) find(ctx context.Context, candidates func(*protocol.Status) []layout.Node) *stream {
	round := func() (*stream, error) {
		for _, node := range candidates(t.conn.Board.Status()) {
			if ctx.Err() != nil {
				break
			}
			s, err := t.attach(node)
			if err == nil {
				delete(t.refusals, node.Name)
				return s, nil
			}
			if t.refusals[node.Name] != err.Error() && ctx.Err() == nil {
				t.refusals[node.Name] = err.Error()
				t.log.Warn("a storage node is no host", "peer", node.Name, "reason", err.Error())
			}
		}
		return nil, errNoHost
	}
	s, _ := backoff.Retry(ctx, round, backoff.WithBackOff(route.NewBackOff()), backoff.WithMaxElapsedTime(0)) // it fails only if ctx ends
	return s
}

func (t *traveler) attach(node layout.Node) (*stream, error) {
	client, caller, err := t.dial(node.Name)
	if err != nil {
		return nil, err
	}
	return openStream(t.running, node, client, caller)
}
