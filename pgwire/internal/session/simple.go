package session

import "mdcc/sql/ast"

// simpleQuery returns the steps of a Query message. The whole text is parsed before any of it runs.
func (s *Session) simpleQuery(text string) []step {
	var script []command
	err := s.protect(func() (err error) {
		script, err = s.parseText(text)
		return err
	})
	if err != nil {
		return []step{failure{err, s.source}, ready{}}
	}
	steps := make([]step, 0, len(script)+2)
	for i := range script {
		steps = append(steps, simple{&script[i], len(script) > 1})
	}
	return append(steps, finish{}, ready{})
}

// simple runs one statement of a Query message.
type simple struct {
	*command
	batch bool
}

func (q simple) size() int { return len(q.text) }

func (q simple) run(s *Session) error {
	offset := s.out.Offset()
	s.batch, s.unnamed = q.batch, nil
	s.closePortal("")
	st, err := s.prepareConfirmed(*q.command, nil)
	if err != nil {
		return err
	}
	if len(st.params) > 0 {
		return errNoParameter(len(st.params))
	}
	p := &portal{statement: st, columns: s.columnsOf(st)}
	defer s.releasePortal(p)
	if err := s.start(p); err != nil {
		return err
	}
	if p.columns != nil {
		if fetch, ok := q.ast.(*ast.Fetch); ok && s.portals[fetch.Cursor].binary {
			p.formats = allBinary
		}
		s.sendColumns(p.columns, p.formats)
	}
	if err := s.send(p, 0); err != nil {
		return err
	}
	s.lastResult = offset
	return nil
}
