package planner

import (
	"context"
	"errors"
	"iter"
	"strconv"

	"mdcc/catalog"
	"mdcc/planner/internal/exec"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// A Result is the rows of a statement. The caller must close it, and must not use it after its transaction ends,
// nor from a function that the statement itself calls.
type Result struct {
	command       string
	affected      int64
	changed, vain bool
	// The rows either are ready, and followed by err, or come from a stream.
	ready  [][]types.Value
	err    error
	stream *stream
	// first is where ready starts out, so that a result of one row needs no list.
	first [1][]types.Value
}

// Next returns a row that is valid until the next call, or nil at the end.
func (r *Result) Next(ctx context.Context) (row []types.Value, err error) {
	if r.stream != nil {
		return r.stream.next(ctx)
	}
	if len(r.ready) == 0 {
		return nil, r.err
	}
	row, r.ready = r.ready[0], r.ready[1:]
	return row, nil
}

// Close releases what the result holds.
func (r *Result) Close() {
	if r.stream != nil {
		r.stream.close()
	}
}

// Changed reports whether the statement, or any that it ran, changed a row or the schema before Execute returned.
func (r *Result) Changed() bool { return r.changed }

// Vain reports whether the statement was to write or lock, and in some part found nothing to do it to.
func (r *Result) Vain() bool { return r.vain }

// Command names the kind of statement, such as SELECT or CREATE TABLE.
func (r *Result) Command() string { return r.command }

// Tag returns the command tag, except for the count of a SELECT's rows, which only their reader knows.
func (r *Result) Tag() string {
	switch r.command {
	case "INSERT":
		return "INSERT 0 " + strconv.FormatInt(r.affected, 10)
	case "UPDATE", "DELETE":
		return r.command + " " + strconv.FormatInt(r.affected, 10)
	}
	return r.command
}

// A stream is a run that computes each row when it is asked for. Other statements may run between its rows.
type stream struct {
	session *Session
	scope   *catalog.Scope
	run     *exec.Run
	pull    func() ([]types.Value, bool)
	stop    func()
	err     error // why the rows ended
}

var errClosed = errors.New("planner: the result was closed")

func (s *Session) newStream(run *exec.Run) *stream {
	st := &stream{session: s, scope: s.scope, run: run}
	st.pull, st.stop = iter.Pull(st.rows)
	return st
}

func (st *stream) rows(yield func([]types.Value) bool) {
	// After a panic the result must go on failing, and not seem to have ended.
	st.err = sqlerr.Contain(func() error {
		return st.run.Rows(func(row []types.Value) error {
			if !yield(row) {
				return errClosed
			}
			return nil
		})
	})
}

func (st *stream) next(ctx context.Context) ([]types.Value, error) {
	s := st.session
	st.run.SetContext(ctx)
	s.use(st.scope, s.ReadOnly)
	s.running = st.run
	row, _ := st.pull()
	s.running = nil
	if row == nil {
		st.close()
		return nil, st.err
	}
	return row, nil
}

func (st *stream) close() {
	st.stop()
	st.run.Close()
}
