package engine

import (
	"mdcc/planner/engine/internal/portal"
	"mdcc/planner/engine/internal/stale"
	"mdcc/planner/engine/internal/transaction"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// Parse is the request to prepare a statement. The unnamed one, with no Name, replaces the one before.
type Parse struct {
	Name, Text string
	// ParamTypes are the types that the client declares. A zero or a missing one is inferred.
	ParamTypes []uint32
	// Err, if set, is why the client's text could not be read. The request fails with it.
	Err error
}

// Size returns about how many bytes the request holds.
func (p *Parse) Size() int { return len(p.Name) + len(p.Text) + 4*len(p.ParamTypes) }

func (p *Parse) run(s *Session) error {
	if p.Name == "" {
		s.statements.Remove("")
	}
	if p.Err != nil {
		return p.Err
	}
	s.reporter.Source = p.Text
	commands, err := s.engine.scripts.Parse(p.Text)
	if err != nil {
		return err
	}
	if len(commands) > 1 {
		return sqlerr.New(sqlerr.SyntaxError, "cannot insert multiple commands into a prepared statement")
	}
	st, err := s.executor.Prepare(commands[0], p.ParamTypes)
	if err != nil {
		return err
	}
	if err := s.statements.Add(p.Name, st); err != nil {
		return err
	}
	s.client.Acknowledge(Parsed)
	return nil
}

// Bind is the request to make a portal. The unnamed one, with no Portal, replaces the one before.
type Bind struct {
	Portal, Statement string
	Arguments         Arguments
	// Formats comes back to the Client in the Layout of the portal's rows.
	Formats []int16
}

// Arguments are those of a Bind, as the client gave them. They are decoded in each run, since a replay may find other types.
type Arguments interface {
	Len() int
	// Size returns about how many bytes they hold.
	Size() int
	// Decode returns a value of each type. It may also refuse the layout that the client has asked for.
	Decode(params []*types.Type, result *Layout) ([]types.Value, error)
}

// Size returns about how many bytes the request holds.
func (b *Bind) Size() int {
	return len(b.Portal) + len(b.Statement) + 2*len(b.Formats) + b.Arguments.Size()
}

func (b *Bind) run(s *Session) error {
	st, err := s.statements.Get(b.Statement)
	if err != nil {
		return err
	}
	if b.Arguments.Len() != len(st.Params) {
		return sqlerr.New(sqlerr.ProtocolViolation, `bind message supplies %d parameters, but prepared statement "%s" requires %d`,
			b.Arguments.Len(), b.Statement, len(st.Params))
	}
	if s.block.Failed() && st.AST == nil {
		return transaction.ErrFailed
	}
	return s.stale.Confirm(stale.IsWrite(st.AST), func(stale.Start) error { return b.open(s) })
}

// open makes the portal. Its statement is looked up here, since a run that failed may have planned it anew.
func (b *Bind) open(s *Session) error {
	st, err := s.preparer.Refresh(b.Statement)
	if err != nil {
		return err
	}
	p := &portal.Portal{Statement: st, Layout: Layout{Columns: s.executor.Columns(st), Formats: b.Formats}}
	p.Args, err = b.Arguments.Decode(st.Params, &p.Layout)
	if err != nil {
		return err
	}
	if b.Portal == "" {
		s.portals.Close("")
	}
	if err := s.portals.Add(b.Portal, p); err != nil {
		return err
	}
	if _, isQuery := st.AST.(*ast.Query); isQuery && !st.Plan.Writes {
		s.conversation.unstarted = p
	}
	s.client.Acknowledge(Bound)
	return nil
}

// startBound gives the query that has just been bound its snapshot, unless the next step is about to run it.
// It must see what was there when it was bound, whatever comes before its Execute.
func (s *Session) startBound(next step) {
	p := s.conversation.unstarted
	if p == nil {
		return
	}
	switch next.(type) {
	case describeStatement, describePortal, finish:
		return
	}
	s.conversation.unstarted = nil
	if e, ok := next.(Execute); ok && s.portals.Find(e.Portal) == p || s.block.Failed() {
		return
	}
	if err := s.protect(func() error { return s.executor.StartLazily(p) }); err != nil {
		p.Rows = portal.Failed(err)
	}
	s.activity.StopCounting()
}

// Execute is the request to run a portal.
type Execute struct {
	Portal string
	// MaxRows, unless it is 0, suspends the portal after so many rows.
	MaxRows int32
	// Last promises that Sync comes before any other statement. Only then can a schema change be built online.
	Last bool
}

// Size returns about how many bytes the request holds.
func (e Execute) Size() int { return len(e.Portal) }

func (e Execute) run(s *Session) error {
	offset := s.out.Offset()
	p, err := s.portals.Get("portal", e.Portal)
	if err != nil {
		return err
	}
	if err := s.preparer.Allow(p.AST); err != nil {
		return err
	}
	if p.Started && p.Layout.Columns == nil && p.AST != nil {
		return portal.ErrCannotRun(e.Portal)
	}
	if !e.Last {
		s.block.MayContinue()
	}
	s.reporter.Source = p.Source
	if !p.Started {
		err = s.executor.Start(p)
	}
	if err == nil {
		err = s.send(p, int64(max(0, e.MaxRows)))
	}
	if err != nil {
		s.portals.Close(e.Portal)
		return err
	}
	s.conversation.lastResult = offset
	s.block.NoteExecuted()
	if s.block.Standalone() {
		return s.control.Commit()
	}
	return nil
}

// These steps are the name of a statement or a portal.
type (
	describeStatement string
	describePortal    string
	closeStatement    string
	closePortal       string
)

func (name describeStatement) Size() int { return len(name) }
func (name describePortal) Size() int    { return len(name) }
func (name closeStatement) Size() int    { return len(name) }
func (name closePortal) Size() int       { return len(name) }

func (name describeStatement) run(s *Session) error {
	st, err := s.statements.Get(string(name))
	if err != nil {
		return err
	}
	if s.executor.Columns(st) != nil {
		err := s.stale.Confirm(stale.IsWrite(st.AST), func(stale.Start) (err error) {
			st, err = s.preparer.Refresh(string(name))
			return err
		})
		if err != nil {
			return err
		}
	}
	s.client.Parameters(st.ParamOIDs())
	s.client.Columns(&Layout{Columns: s.executor.Columns(st)})
	return nil
}

func (name describePortal) run(s *Session) error {
	p, err := s.portals.Get("portal", string(name))
	if err != nil {
		return err
	}
	if s.block.Failed() && p.Layout.Columns != nil {
		return transaction.ErrFailed
	}
	s.client.Columns(&p.Layout)
	return nil
}

func (name closeStatement) run(s *Session) error {
	s.statements.Remove(string(name))
	s.client.Acknowledge(Closed)
	return nil
}

func (name closePortal) run(s *Session) error {
	s.portals.Close(string(name))
	s.client.Acknowledge(Closed)
	return nil
}
