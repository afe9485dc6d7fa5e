package session

import "github.com/jackc/pgx/v5/pgproto3"

// A Refusal stands for a message that the connection skipped, because the node had no memory for it.
type Refusal struct {
	pgproto3.FrontendMessage // an empty one of its kind
	Err                      error
}

// refuse fails a message as if it had been read and found wrong.
func (s *Session) refuse(r *Refusal) {
	switch r.FrontendMessage.(type) {
	case *pgproto3.Query, *pgproto3.FunctionCall:
		if !s.skipping {
			s.do(failure{err: r.Err}, ready{})
		}
	case *pgproto3.CopyData, *pgproto3.CopyDone, *pgproto3.CopyFail:
		// The rest of a COPY that failed.
	default:
		s.do(failure{err: r.Err})
	}
}
