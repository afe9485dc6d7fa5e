package session

import (
	"errors"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5/pgproto3"

	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/txn"
)

// The steps of the extended protocol, one for each message.
type (
	parseText   pgproto3.Parse
	bind        pgproto3.Bind
	describe    pgproto3.Describe
	closeObject pgproto3.Close
)

type execute struct {
	pgproto3.Execute
	last bool // it is a schema change, and no statement follows it in its transaction
}

func newParse(m *pgproto3.Parse) *parseText {
	return &parseText{Name: m.Name, Query: m.Query, ParameterOIDs: slices.Clone(m.ParameterOIDs)}
}

func (m *parseText) size() int { return len(m.Name) + len(m.Query) + 4*len(m.ParameterOIDs) }

func (m *parseText) run(s *Session) error {
	if m.Name == "" {
		s.unnamed = nil
	}
	script, err := s.parseText(m.Query)
	if err != nil {
		return err
	}
	if len(script) > 1 {
		return sqlerr.New(sqlerr.SyntaxError, "cannot insert multiple commands into a prepared statement")
	}
	st, err := s.prepareConfirmed(script[0], m.ParameterOIDs)
	if err != nil {
		return err
	}
	if err := s.remember(m.Name, st); err != nil {
		return err
	}
	s.out.Send(&pgproto3.ParseComplete{})
	return nil
}

func newBind(m *pgproto3.Bind) *bind {
	b := &bind{
		DestinationPortal: m.DestinationPortal, PreparedStatement: m.PreparedStatement,
		ParameterFormatCodes: slices.Clone(m.ParameterFormatCodes), ResultFormatCodes: slices.Clone(m.ResultFormatCodes),
		Parameters: slices.Clone(m.Parameters),
	}
	data := make([]byte, 0, b.size())
	for i, p := range m.Parameters {
		if p != nil {
			data = append(data, p...)
			b.Parameters[i] = data[len(data)-len(p):]
		}
	}
	return b
}

func (m *bind) size() int {
	const sliceHeader = 24
	n := len(m.DestinationPortal) + len(m.PreparedStatement) + 2*len(m.ResultFormatCodes) + 2*len(m.ParameterFormatCodes)
	for _, p := range m.Parameters {
		n += sliceHeader + len(p)
	}
	return n
}

func (m *bind) run(s *Session) error {
	st, err := s.statement(m.PreparedStatement)
	if err != nil {
		return err
	}
	if len(m.Parameters) != len(st.params) {
		return sqlerr.New(sqlerr.ProtocolViolation, `bind message supplies %d parameters, but prepared statement "%s" requires %d`,
			len(m.Parameters), m.PreparedStatement, len(st.params))
	}
	if s.failed && st.ast == nil {
		return errFailedTransaction
	}
	return s.confirmed(writes(st.ast), func(txn.Mark) error { return m.open(s) })
}

// open makes the portal. Its statement is looked up here, since a run that failed may have planned it anew.
func (m *bind) open(s *Session) error {
	st, err := s.refreshNamed(m.PreparedStatement)
	if err != nil {
		return err
	}
	p := &portal{statement: st, columns: s.columnsOf(st), formats: m.ResultFormatCodes}
	if p.columns != nil {
		if err := p.formats.check(len(p.columns), "result columns"); err != nil {
			return err
		}
	}
	if p.args, err = m.arguments(s, st.params); err != nil {
		return err
	}
	if m.DestinationPortal == "" {
		s.closePortal("")
	}
	if err := s.addPortal(m.DestinationPortal, p); err != nil {
		return err
	}
	if _, isQuery := st.ast.(*ast.Query); isQuery && !st.plan.Writes {
		s.unstarted = p
	}
	s.out.Send(&pgproto3.BindComplete{})
	return nil
}

func (m *bind) arguments(s *Session, params []*types.Type) ([]types.Value, error) {
	f := formats(m.ParameterFormatCodes)
	if err := f.check(len(params), "parameters"); err != nil {
		return nil, err
	}
	args := make([]types.Value, len(params))
	for i, t := range params {
		var err error
		if args[i], err = s.decode(t, f.at(i), m.Parameters[i]); err != nil {
			return nil, within(err, fmt.Sprintf("parameter $%d", i+1))
		}
	}
	return args, nil
}

// within adds to a SQL error the place where it arose, which is not in the query's text.
func within(err error, where string) error {
	e, ok := errors.AsType[*sqlerr.Error](err)
	if !ok {
		return err
	}
	placed := *e
	placed.Where, placed.Position = where, 0
	return &placed
}

func (m describe) size() int { return len(m.Name) }

func (m describe) run(s *Session) error {
	switch m.ObjectType {
	case 'S':
		return s.describeStatement(m.Name)
	case 'P':
		p, err := s.portal("portal", m.Name)
		if err != nil {
			return err
		}
		if s.failed && p.columns != nil {
			return errFailedTransaction
		}
		s.sendColumns(p.columns, p.formats)
		return nil
	}
	return sqlerr.New(sqlerr.ProtocolViolation, "invalid DESCRIBE message subtype %d", m.ObjectType)
}

func (s *Session) describeStatement(name string) error {
	st, err := s.statement(name)
	if err != nil {
		return err
	}
	if s.columnsOf(st) != nil {
		err := s.confirmed(writes(st.ast), func(txn.Mark) (err error) {
			st, err = s.refreshNamed(name)
			return err
		})
		if err != nil {
			return err
		}
	}
	s.out.Send(&pgproto3.ParameterDescription{ParameterOIDs: st.paramOIDs()})
	s.sendColumns(s.columnsOf(st), nil)
	return nil
}

func (m execute) size() int { return len(m.Portal) }

func (m execute) run(s *Session) error {
	offset := s.out.Offset()
	p, err := s.portal("portal", m.Portal)
	if err != nil {
		return err
	}
	if err := s.admit(p.ast); err != nil {
		return err
	}
	if p.started && p.columns == nil && p.ast != nil {
		return errCannotRun(m.Portal)
	}
	if s.source = p.source; !p.started {
		err = s.start(p)
	}
	if err == nil {
		err = s.send(p, int64(max(0, int32(m.MaxRows))))
	}
	if err != nil {
		s.closePortal(m.Portal)
		return err
	}
	s.lastResult, s.pipelined = offset, s.open
	if s.standsAlone {
		return s.commit()
	}
	return nil
}

func errCannotRun(portal string) error {
	return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `portal "%s" cannot be run`, portal)
}

func (m closeObject) size() int { return len(m.Name) }

func (m closeObject) run(s *Session) error {
	switch m.ObjectType {
	case 'S':
		s.forget(m.Name)
	case 'P':
		s.closePortal(m.Name)
	default:
		return sqlerr.New(sqlerr.ProtocolViolation, "invalid CLOSE message subtype %d", m.ObjectType)
	}
	s.out.Send(&pgproto3.CloseComplete{})
	return nil
}
