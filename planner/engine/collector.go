package engine

import (
	"fmt"
	"hash/maphash"
	"slices"

	"mdcc/internal/limits"
	"mdcc/planner/engine/internal/interrupt"
	"mdcc/planner/engine/internal/notify"
	"mdcc/planner/engine/transcript"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/txn"
)

// A collector is the Client and the Output of a Conn. It holds the session's answers as Go values,
// and shows them by adding them to the reply of the present call.
type collector struct {
	*transcript.Buffer[answer]
	heldBytes  int // at least what the buffer holds
	text       *types.Settings
	interrupts *interrupt.Scope
	woken      chan struct{}

	reply         *reply
	status        Status
	notifications []txn.Note
	noteBytes     int
}

// An answer is what a replay must repeat, and how it is shown.
type answer struct {
	content string
	show    func(*reply)
}

// A reply is the answers to one call.
type reply struct {
	result   Result
	complete bool // result is that of a statement that has ended
	params   []types.OID
	err      error

	each    func([]types.Value) error // if not nil, it gets the rows in place of result
	refusal error                     // what each has failed with
}

func newCollector() *collector {
	hash := func(h *maphash.Hash, answers []answer) {
		for _, a := range answers {
			maphash.WriteComparable(h, a.content)
		}
	}
	return &collector{Buffer: transcript.New(hash), woken: make(chan struct{}, 1), reply: &reply{}}
}

// expect starts the reply to a call.
func (c *collector) expect(each func([]types.Value) error) *reply {
	c.reply = &reply{each: each}
	return c.reply
}

// current returns the result of the statement that is being answered, which replaces that of any earlier one.
func (r *reply) current() *Result {
	if r.complete {
		r.result, r.complete = Result{Notices: r.result.Notices}, false
	}
	return &r.result
}

func (c *collector) hold(content string, show func(*reply)) {
	const answerBytes = 64
	c.heldBytes += answerBytes + len(content)
	c.Append([]answer{{content, show}})
}

// Held counts bytes, as the limits on held output do.
func (c *collector) Held() int { return c.heldBytes }

func (c *collector) Flush() error {
	shown := c.Show()
	c.heldBytes = 0
	for _, a := range shown {
		a.show(c.reply)
	}
	clear(shown)
	return nil
}

func (c *collector) Wake() {
	select {
	case c.woken <- struct{}{}:
	default:
	}
}

// A Conn has no use for these answers, so a replay is free to change them.
func (*collector) Acknowledge(Acknowledgement) {}
func (*collector) Setting(_, _ string)         {}

func (c *collector) Parameters(oids []uint32) {
	c.hold(fmt.Sprint("parameters", oids), func(r *reply) { r.params = oids })
}

func (c *collector) Columns(l *Layout) {
	columns, content := l.Columns, []byte("columns")
	for _, column := range columns {
		content = fmt.Appendf(content, " %q %d %d", column.Name, column.Type.OID, column.Type.Mod)
	}
	c.hold(string(content), func(r *reply) { r.current().Columns = columns })
}

func (c *collector) Row(l *Layout, row []types.Value) error {
	content := []byte("row")
	for i, v := range row {
		content = append(content, 0) // which no text has
		if !v.IsNull() {
			content = l.Columns[i].Type.AppendText(c.text, append(content, '='), v)
		}
	}
	row = slices.Clone(row)
	c.hold(string(content), func(r *reply) { c.showRow(r, row) })
	return nil
}

func (c *collector) showRow(r *reply, row []types.Value) {
	if r.each == nil {
		result := r.current()
		result.Rows = append(result.Rows, row)
		return
	}
	if r.refusal != nil {
		return
	}
	r.refusal = r.each(row)
	if r.refusal != nil {
		c.interrupts.Cancel()
	}
}

func (c *collector) Complete(tag string) {
	c.hold("complete "+tag, func(r *reply) {
		r.current().Tag = tag
		r.complete = true
	})
}

func describe(e *sqlerr.Error) string {
	return fmt.Sprintf("%s %s %q %q %q", e.Severity, e.Code, e.Message, e.Detail, e.Hint)
}

func (c *collector) Error(e *sqlerr.Error, _ string) {
	c.hold("error "+describe(e), func(r *reply) { r.err = e })
}

func (c *collector) Notice(e *sqlerr.Error, _ string) {
	c.hold("notice "+describe(e), func(r *reply) { r.result.Notices = append(r.result.Notices, e) })
}

func (c *collector) Ready(status Status) {
	c.hold(fmt.Sprint("ready ", status), func(*reply) { c.status = status })
}

// Notification needs no holding, since none is given inside a transaction.
func (c *collector) Notification(n txn.Note) {
	c.noteBytes += notify.Size(n)
	if c.noteBytes > limits.ListenerBytes {
		c.interrupts.Terminate(errListenerBehind)
		return
	}
	c.notifications = append(c.notifications, n)
}

func (c *collector) takeNotification() (n txn.Note, found bool) {
	if len(c.notifications) == 0 {
		return n, false
	}
	n, c.notifications = c.notifications[0], c.notifications[1:]
	c.noteBytes -= notify.Size(n)
	return n, true
}

var errNoCopy = sqlerr.Unsupported("COPY on a connection from Go")

func (*collector) CopyIn(*ast.Copy) (CopyIn, error)   { return nil, errNoCopy }
func (*collector) CopyOut(*ast.Copy) (CopyOut, error) { return nil, errNoCopy }
