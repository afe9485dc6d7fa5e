package sim

import (
	"cmp"
	"encoding/binary"
	"flag"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/datadriven"

	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/loop"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
)

var checksOnly = flag.Bool("checks-only", false, "let scripts print what they like, so that only a check can fail them")

// TestScripts plays testdata/protocol, whose README gives the commands. The checks of a random run apply here too.
func TestScripts(t *testing.T) {
	datadriven.Walk(t, "../../../testdata/protocol", func(t *testing.T, path string) {
		if !strings.HasSuffix(path, ".txt") {
			return
		}
		var s *script
		datadriven.RunTest(t, path, func(t *testing.T, d *datadriven.TestData) string {
			defer func() {
				if p := recover(); p != nil {
					d.Fatalf(t, "%v\n%s", p, s.take())
				}
			}()
			if d.Cmd == "cluster" {
				s = newScript(t, d)
			}
			s.detail = map[string]detail{"cluster": results, "run": results, "verdicts": verdicts, "trace": messages, "trace-all": gates}[d.Cmd]
			for line := range strings.Lines(d.Input) {
				if words := strings.Fields(line); len(words) > 0 && words[0] != "#" {
					s.do(words[0], words[1:])
					s.flush()
				}
			}
			if *checksOnly {
				return d.Expected
			}
			return cmp.Or(s.take(), "ok")
		})
	})
}

// A script is a cluster whose envelopes move, and whose time passes, only on command.
type script struct {
	*cluster
	trace
	queues    map[link][][]byte
	cut       map[link]bool
	stashes   map[string]map[link][][]byte
	stalled   map[*node]bool
	requested map[string]*request
	replays   map[string][]string
	stays     map[string]bool
	copies    map[*node]*memDisk
}

func newScript(t *testing.T, d *datadriven.TestData) *script {
	regions, tuning := 5, protocol.DefaultTuning
	d.MaybeScanArgs(t, "regions", &regions)
	d.MaybeScanArgs(t, "chunk-bytes", &tuning.ChunkBytes)
	d.MaybeScanArgs(t, "log-bytes", &tuning.LogBytes)
	d.MaybeScanArgs(t, "ballots-per-gate", &tuning.BallotsPerGate)
	if d.HasArg("sweep-each-second") {
		tuning.SweepEvery, tuning.VerdictSweeps = time.Second, 60
	}
	shape := slices.Repeat([]int{1}, regions)
	d.MaybeScanArgs(t, "nodes", &shape)
	s := &script{
		cluster: newCluster(shape, tuning), queues: map[link][][]byte{}, cut: map[link]bool{},
		stashes: map[string]map[link][][]byte{}, stalled: map[*node]bool{}, requested: map[string]*request{}, replays: map[string][]string{}, stays: map[string]bool{},
	}
	s.trace = trace{log: s.history, names: map[message.AttemptID]string{}}
	s.transmit = func(from, to *node, e *message.Envelope) {
		envelope := codec.MarshalEnvelope(e)
		s.sent(from, to, envelope)
		if l := (link{from, to}); !s.cut[l] {
			s.queues[l] = append(s.queues[l], envelope)
		}
	}
	s.copies = map[*node]*memDisk{}
	s.faulted = func(n *node, cause error) {
		s.say("%v stops: %v", n, cause)
		if n.stopped == nil {
			s.start(n)
		}
	}
	if !d.HasArg("stopped") {
		s.do("start", []string{"*"})
		s.do("wait", []string{"500ms"})
	}
	return s
}

// answered prints an outcome, and replays or releases its request.
func (s *script) answered(r *request, outcome record.Outcome) {
	if r.name != "" {
		s.say("%s: %v", r.name, outcome)
	}
	if steps := s.replays[r.name]; outcome == record.Stale && steps != nil {
		s.step(r.node, s.request(r.node, r.name, r.ticket, steps))
	} else if !s.stays[r.name] {
		s.step(r.node, func(m loop.Machine) { m.Release(r.ticket) })
	}
}

// pick returns the nodes named by letters, or all for "*".
func (s *script) pick(letters string) []*node {
	return slices.DeleteFunc(slices.Clone(s.nodes), func(n *node) bool { return letters != "*" && !strings.Contains(letters, n.String()) })
}

func (s *script) listing(letters string) []layout.Node {
	return codec.Map(s.pick(letters), func(n *node) layout.Node { return n.Node })
}

// links returns the links of words such as "AB>CD", and of "AB-CD" in both directions.
func (s *script) links(words []string) (links []link) {
	for _, word := range words {
		left, right, both := strings.Cut(word, "-")
		if !both {
			left, right, _ = strings.Cut(word, ">")
		}
		for _, from := range s.pick(left) {
			for _, to := range s.pick(right) {
				links = append(links, link{from, to})
				if both {
					links = append(links, link{to, from})
				}
			}
		}
	}
	return links
}

func (s *script) run(n *node, inputs ...loop.Input) {
	if n.machine == nil {
		return
	}
	s.step(n, inputs...)
	for len(n.process.unsynced) > 0 && !s.stalled[n] {
		n.process.finish()
	}
}

func (s *script) deliver(queues map[link][][]byte, links []link) (moved bool) {
	for _, l := range links {
		envelopes := queues[l]
		delete(queues, l)
		for _, e := range envelopes {
			s.run(l.to, receive(l.from, e))
			moved = true
		}
	}
	return moved
}

func (s *script) settle(links []link) {
	for rounds := 0; s.deliver(s.queues, links); rounds++ {
		require(rounds < 30, "livelock: the nodes keep talking, though no time passes")
	}
}

func (s *script) do(command string, args []string) {
	all := s.links([]string{"*>*"})
	switch command {
	case "submit":
		n := s.pick(args[0])[0]
		s.run(n, s.request(n, args[1], s.history.newTicket(), args[2:]))
	case "add":
		s.addNode(strings.Join(args, ""))
	case "cancel":
		r := s.requested[args[0]]
		s.run(r.node, func(m loop.Machine) { m.Cancel(r.ticket) })
	case "deliver":
		s.deliver(s.queues, s.links(args))
	case "settle":
		if len(args) > 0 {
			all = s.links(args)
		}
		s.settle(all)
	case "wait":
		d, err := time.ParseDuration(args[0])
		require(err == nil, "%v", err)
		for end := s.time.now + d; s.time.now < end; s.settle(all) {
			s.time.now += protocol.TickEvery
			for _, n := range s.nodes {
				s.run(n)
			}
		}
	case "crawl":
		s.crawl(args[0], args[1:])
	case "drop", "cut":
		for _, l := range s.links(args) {
			delete(s.queues, l)
			s.cut[l] = s.cut[l] || command == "cut"
		}
	case "heal":
		clear(s.cut)
	case "stash":
		s.stashes[args[0]] = map[link][][]byte{}
		for _, l := range s.links(args[1:]) {
			if len(s.queues[l]) > 0 {
				s.stashes[args[0]][l] = s.queues[l]
			}
			delete(s.queues, l)
		}
	case "unstash":
		s.deliver(s.stashes[args[0]], all)
	default:
		for _, n := range s.pick(args[0]) {
			s.doAt(n, command, args[1:])
		}
	}
}

// crawl lets time pass with each hop taking 100 ms, while A submits some steps, if any, twice a second.
func (s *script) crawl(length string, steps []string) {
	d, err := time.ParseDuration(length)
	require(err == nil, "%v", err)
	for end := s.time.now + d; s.time.now < end; {
		s.time.now += protocol.TickEvery
		for _, n := range s.nodes {
			s.run(n)
		}
		if s.time.now%(100*time.Millisecond) == 0 {
			queues := s.queues
			s.queues = map[link][][]byte{}
			s.deliver(queues, s.links([]string{"*>*"}))
		}
		if a := s.nodes[0]; len(steps) > 0 && s.time.now%(500*time.Millisecond) == 0 {
			s.run(a, s.request(a, "", s.history.newTicket(), steps))
		}
	}
}

func (s *script) doAt(n *node, command string, args []string) {
	switch command {
	case "file":
		n.file = s.listing(args[0])
	case "reshape":
		s.run(n, func(m loop.Machine) {
			if err := m.Reshape(s.listing(args[0]), nil); err != nil {
				s.sayOf(n, "refused: "+err.Error())
			}
		})
	case "layout":
		st := n.machine.Status()
		text := fmt.Sprintf("%v, votes on %d shards, keeps %d", st.Layout.Phase, st.Layout.Members[st.ID.Seat()].Votes.Len(), st.Self().Kept.Len())
		if !st.Self().Live {
			text += ", does not vote: " + cmp.Or(st.Disagreement, map[bool]string{true: "removed", false: "not ready"}[st.Removed()])
		}
		s.sayOf(n, text)
	case "start":
		s.start(n)
		s.run(n)
	case "crash", "wipe":
		s.crash(n, 0)
		delete(s.stalled, n)
		if command == "wipe" {
			s.wipe(n)
		}
	case "copy":
		s.copies[n] = n.durable
	case "put-back":
		if n.machine != nil {
			s.crash(n, 0)
		}
		s.putBack(n, s.copies[n])
		s.forgetful = true
	case "refill":
		n.refilling = true
	case "resume":
		s.run(n, loop.Machine.Resumed)
	case "current":
		switch st := n.machine.Status(); {
		case st.Region.PassedOver:
			s.sayOf(n, "passed over")
		case st.Region.InTouchUntil != 0 && st.Region.InTouchUntil <= s.clock():
			s.sayOf(n, "out of touch")
		case st.CatchingUp:
			s.sayOf(n, "catching up")
		default:
			s.sayOf(n, "current")
		}
	case "commits":
		count := n.machine.Status().Coordinated
		s.sayOf(n, fmt.Sprintf("fast %d, classic %d", count.Fast, count.Classic))
	case "stall":
		s.stalled[n] = true
	case "sync":
		delete(s.stalled, n)
		s.run(n)
	case "notice":
		for _, gone := range s.pick(args[0]) {
			s.run(n, func(m loop.Machine) { m.Disconnected(gone.Name) })
		}
	case "inquire":
		s.run(n, s.history.inquiry(n, s.requested[args[0]].txn(), func(v record.Verdict) { s.sayOf(n, fmt.Sprintf("%s is %v", args[0], v)) }))
	case "barrier":
		var spaces []record.Space
		if len(args) > 0 {
			spaces = []record.Space{markers}
		}
		s.run(n, s.history.barrier(n, spaces, func() { s.sayOf(n, "past the barrier") }))
	case "webhooks":
		for _, w := range n.webhooks() {
			owner := s.history.requests[slices.IndexFunc(s.history.requests, func(r *request) bool { return r.txn() == w.Txn })]
			s.sayOf(n, fmt.Sprintf("the webhook of %s is %v", owner.name, w.Verdict))
		}
	case "read":
		var values []string
		for _, k := range s.history.keys {
			if v, exists := n.view.values[k]; exists && n.view.kept.Has(k.Shard()) {
				values = append(values, fmt.Sprintf("%s=%v", keyName(k), v))
			}
		}
		s.sayOf(n, cmp.Or(strings.Join(values, " "), "nothing"))
	case "status":
		st := n.machine.Status()
		s.sayOf(n, fmt.Sprintf("%s, incarnation %d, holds %d", [...]string{"fresh", "rejoining", "voting"}[st.Standing], st.ID.Incarnation(), st.Pending))
	case "disk":
		c := state.TakeCensus(n.durable)
		s.sayOf(n, fmt.Sprintf("ballots %d, tombstones %d, log entries %d, runs of verdicts %d", c.Ballots, c.Tombstones, c.Entries, c.DecidedRuns))
	case "count":
		name := strings.Join(args, " ")
		for e, count := range n.machine.Status().Events {
			if protocol.Event(e).String() == name {
				s.sayOf(n, fmt.Sprintf("%s %d", name, count))
			}
		}
	default:
		require(false, "unknown command %q", command)
	}
}

// stockLimit is the upper bound of every counter in a script.
const stockLimit = 100

// request returns the input that submits some steps.
func (s *script) request(n *node, name string, ticket record.Ticket, steps []string) loop.Input {
	r := &request{name: name}
	var placement record.Placement
	var extras record.Request
	var filler []record.Intent
	for _, step := range steps {
		verb, target, _ := strings.Cut(step, ":")
		at := strings.IndexAny(step, "=+-")
		number, _ := strconv.ParseInt(strings.TrimPrefix(step[at+1:], "="), 10, 64)
		switch {
		case verb == "bulk":
			rows, _ := strconv.Atoi(target)
			for i := range rows {
				body := binary.BigEndian.AppendUint32([]byte(name), uint32(i))
				filler = append(filler, record.Intent{Option: record.Option{Key: record.KeyOnShard(space+1, body, 0), Value: &record.Value{}}})
			}
		case verb == "stay":
			s.stays[name] = true
		case verb == "replay":
			s.replays[name] = steps
		case verb == "webhook":
			extras.PendingWebhook = []byte(name)
		case verb == "accept":
			extras.AcceptRegions, _ = strconv.Atoi(target)
		case verb == "after":
			extras.After = s.requested[target].ticket
			r.after.add(s.requested[target].id)
		case verb == "define":
			r.change = record.Define
			if target == "classic" {
				placement.Classic = true
			} else {
				placement.Home = target
			}
		case verb == "delete" || verb == "share" || verb == "guard":
			kind := map[string]record.Kind{"share": record.KindDelta, "guard": record.KindGuard}[verb]
			r.options = append(r.options, record.Option{Key: key(target), Kind: kind})
		case step[at] == '=':
			r.options = append(r.options, put(step[:at], number))
		case step[at] == '-':
			r.options = append(r.options, add(step[:at], -number, 0, stockLimit))
		default:
			r.options = append(r.options, add(step[:at], number, 0, stockLimit))
		}
	}
	s.requested[name] = r
	req := s.history.begin(r, n.txnID(ticket), n.view, placement)
	req.PendingWebhook, req.AcceptRegions, req.After = extras.PendingWebhook, extras.AcceptRegions, extras.After
	if filler != nil {
		var intents []record.Intent
		for _, in := range req.Intents.All {
			intents = append(intents, in)
		}
		req.Intents, req.Spaces = record.NewIntents(append(intents, filler...)), append(req.Spaces, record.SpaceIntent{Space: space + 1})
	}
	return s.submission(n, r, req, func(res record.Result) { s.answered(r, res.Outcome) })
}
