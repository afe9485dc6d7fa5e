package builtin

import (
	"context"
	"reflect"
	"time"

	"mdcc/internal/limits"
	"mdcc/sql/types"
	"mdcc/sql/types/datetime"
)

// Env is what functions see of their session. The zero value works. One goroutine uses it at a time.
type Env struct {
	types.Settings
	// Context ends when the statement is cancelled. Nil means never.
	Context context.Context
	// StatementTime is what statement_timestamp() gives.
	StatementTime datetime.Timestamp
	// Source supplies every generated value.
	Source Source
	// Memory is set by the caller of a function, for that call. Nil means that nothing is counted.
	Memory Memory

	attached []any
}

// Attach makes a layer's state available to its functions, in place of any of the same Go type.
func (e *Env) Attach(state any) {
	for i, old := range e.attached {
		if reflect.TypeOf(old) == reflect.TypeOf(state) {
			e.attached[i] = state
			return
		}
	}
	e.attached = append(e.attached, state)
}

// Attached returns the state attached to env that is a T, or implements it.
func Attached[T any](env *Env) (state T, ok bool) {
	for _, a := range env.attached {
		state, ok = a.(T)
		if ok {
			break
		}
	}
	return state, ok
}

// Err returns why the statement was cancelled, or nil. Functions that may run long poll it.
func (e *Env) Err() error {
	if e == nil || e.Context == nil || e.Context.Err() == nil {
		return nil
	}
	return context.Cause(e.Context)
}

// Clock returns the present time, through the Source.
func (e *Env) Clock() datetime.Timestamp {
	v, _ := e.Source.Generate("clock", func() (types.Value, error) {
		return types.NewInt(int64(datetime.FromTime(time.Now()))), nil
	})
	return datetime.Timestamp(v.Int())
}

// Source records the values that a transaction generates (times, random numbers, UUIDs, sequence
// values), so that a replay gets the same ones. Each stream is replayed on its own, so a replay
// that draws more from one does not disturb the others. The zero value is ready.
type Source struct {
	streams  map[string]*stream
	recorded int
}

type stream struct {
	values []types.Value
	next   int
}

// Generate returns the stream's next recorded value, or records and returns a fresh one.
func (s *Source) Generate(name string, fresh func() (types.Value, error)) (types.Value, error) {
	st := s.streams[name]
	if st != nil && st.next < len(st.values) {
		st.next++
		return st.values[st.next-1], nil
	}
	v, err := fresh()
	if err != nil || s.recorded >= limits.RecordedValues {
		return v, err
	}
	if st == nil {
		if s.streams == nil {
			s.streams = map[string]*stream{}
		}
		st = &stream{}
		s.streams[name] = st
	}
	st.values = append(st.values, v)
	st.next++
	s.recorded++
	return v, nil
}

// Rewind starts a replay.
func (s *Source) Rewind() {
	for _, st := range s.streams {
		st.next = 0
	}
}

// Reset forgets what was recorded, for a new transaction.
func (s *Source) Reset() {
	clear(s.streams)
	s.recorded = 0
}
