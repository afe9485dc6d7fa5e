package replay

import (
	"errors"
	"hash/maphash"
	"io"
	"slices"
	"testing"
	"time"

	"mdcc/internal/limits"
	"mdcc/planner/engine/transcript"
	"mdcc/sql/sqlerr"
)

type sized int

func (s sized) Size() int { return int(s) }

// begin returns a transaction in the state "start", whose first step has shown "a" and whose second has met a conflict.
func begin() (*Replayer[string], *transcript.Buffer[byte], []*Entry) {
	out := transcript.New(func(h *maphash.Hash, data []byte) { _, _ = h.Write(data) })
	r := NewReplayer[string](NewJournal(out, time.Minute))
	r.Begin("start")
	steps := []*Entry{{Step: sized(1)}, {Step: sized(2)}, {Step: sized(3)}}
	r.journal.Start(steps[0], time.Now(), true)
	out.Append([]byte("a"))
	out.Show()
	r.journal.Start(steps[1], time.Now(), true)
	return r, out, steps
}

func TestAReplayThatAgreesGoesOn(t *testing.T) {
	r, out, steps := begin()
	state, again := r.Rewind("conflict", steps[2:])
	if state != "start" || !slices.Equal(again, steps) || r.journal.Agrees() {
		t.Fatalf("the replay starts from %q with %v", state, again)
	}
	r.journal.Start(again[0], time.Now(), true)
	out.Append([]byte("a"))
	if !r.journal.Again() || r.Failed(again[0], nil) || !r.journal.Agrees() {
		t.Error("the same answer does not agree")
	}
}

func TestWhatAFailedReplayReports(t *testing.T) {
	violation, other := sqlerr.New(sqlerr.UniqueViolation, ""), sqlerr.New(sqlerr.DivisionByZero, "")
	for _, tc := range []struct {
		answer      string
		guarded     bool
		cause, want error
	}{
		{answer: "b", want: ErrChanged},
		{answer: "b", cause: violation, want: ErrChanged},
		{cause: violation, want: violation},
		{cause: violation, guarded: true, want: ErrChanged},
		{cause: other, want: ErrChanged},
	} {
		r, out, steps := begin()
		r.Rewind("conflict", steps[2:])
		out.Append([]byte(tc.answer))
		if !r.Failed(steps[0], tc.cause) {
			t.Fatalf("%+v: the replay goes on", tc)
		}
		f := r.Abandon(tc.cause, tc.guarded)
		if f.State != "conflict" || f.Culprit != steps[1] || !slices.Equal(f.Rest, steps[2:]) || !errors.Is(f.Err, tc.want) || !out.Agrees() {
			t.Errorf("%+v: got %+v", tc, f)
		}
	}
}

func TestATransactionCanOutgrowItsJournal(t *testing.T) {
	r, _, _ := begin()
	r.journal.Start(&Entry{Step: sized(limits.ReplayBytes)}, time.Now(), true)
	r.journal.Start(&Entry{Step: sized(0)}, time.Now(), true)
	if r.journal.Whole() {
		t.Error("the journal claims to be whole")
	}
}

func TestInputIsReadFromTheClientOnce(t *testing.T) {
	r, _, _ := begin()
	sent := []string{"ab", "", "c"}
	receive := func() (data []byte, end, err error) {
		if len(sent) == 0 {
			return nil, io.EOF, nil
		}
		data, sent = []byte(sent[0]), sent[1:]
		return data, nil, nil
	}
	if _, err := r.journal.Input(receive).Read(make([]byte, 1)); err != nil {
		t.Fatal(err)
	}
	if data, err := io.ReadAll(r.journal.Input(receive)); string(data) != "abc" || err != nil {
		t.Errorf("the second run read %q, %v", data, err)
	}
}
