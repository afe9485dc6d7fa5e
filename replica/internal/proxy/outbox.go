package proxy

import (
	"errors"
	"slices"
	"sync"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/status"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// ErrNotVoting means that the node cannot be a host at present.
var ErrNotVoting = errors.New("does not vote at present")

// An Outbox collects a host's next update for one gateway. Posting never blocks, and any goroutine may do it.
type Outbox struct {
	board *status.Board
	wake  func()
	sent  vector.Vector // of the last update; it belongs to the caller of Next

	mu        sync.Mutex
	posted    *pb.HostUpdate // nil if nothing has been posted
	noteBytes int
}

// NewOutbox returns an empty outbox. It calls wake, which must not block, whenever something is posted.
func NewOutbox(board *status.Board, wake func()) *Outbox { return &Outbox{board: board, wake: wake} }

func (o *Outbox) post(write func(*pb.HostUpdate)) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.posted == nil {
		o.posted, o.noteBytes = new(pb.HostUpdate), 0
	}
	write(o.posted)
	o.wake()
}

func (o *Outbox) postBlock(first record.Ticket) {
	o.post(func(u *pb.HostUpdate) { u.IdBlock = uint64(first) })
}

func (o *Outbox) postResult(res record.Result) {
	o.post(func(u *pb.HostUpdate) { u.Results = append(u.Results, codec.Result(res)) })
}

func (o *Outbox) postQueued(t record.Ticket) {
	o.post(func(u *pb.HostUpdate) { u.Queued = append(u.Queued, uint64(t)) })
}

// postNews drops the notes past limits.GatewayNoteBytes, and says that it has.
func (o *Outbox) postNews(news protocol.News) {
	o.post(func(u *pb.HostUpdate) {
		u.Skipped, u.PendingWebhooks = u.Skipped || news.Skipped, u.PendingWebhooks || news.PendingWebhooks
		for _, notes := range news.Notes {
			o.noteBytes += len(notes)
			if o.noteBytes > limits.GatewayNoteBytes {
				u.Skipped = true
			} else {
				u.Notes = append(u.Notes, notes)
			}
		}
	})
}

func (o *Outbox) takePosted() (posted *pb.HostUpdate) {
	o.mu.Lock()
	defer o.mu.Unlock()
	posted, o.posted = o.posted, nil
	return posted
}

// Next returns the update to send now, but for its format, or nil if there is nothing new.
// An error means that the connection must end.
func (o *Outbox) Next(withStatus bool) (*pb.HostUpdate, error) {
	update := o.takePosted() // before the snapshot, so that the snapshot has all that the posts rest on
	view := o.board.Status()
	latest, err := o.board.Snapshot()
	if err != nil {
		return nil, err
	}
	defer latest.Release()
	if !view.Self().Live {
		return nil, ErrNotVoting
	}
	if update == nil {
		if !withStatus && slices.Equal(o.sent, latest.Vector()) {
			return nil, nil
		}
		update = new(pb.HostUpdate)
	}
	if withStatus {
		update.Status = status.Encode(view)
	}
	o.sent = latest.Vector()
	update.Applied, update.SchemaChanges = codec.Vector(o.sent), latest.SchemaChanges()
	return update, nil
}

// StatusEvery returns the time between the updates that have the host's status, which grows with the cluster.
// They are also the host's heartbeat.
func StatusEvery(s *protocol.Status) time.Duration {
	return min(max(time.Duration(len(s.Peers))*2*time.Millisecond, protocol.TickEvery), limits.HostSilence/8)
}
