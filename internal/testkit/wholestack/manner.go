package wholestack

import (
	"fmt"
	"time"

	"mdcc/internal/testkit/history"
)

const (
	readCommitted  = history.ReadCommitted
	repeatableRead = history.RepeatableRead
	serializable   = history.Serializable
)

// A Spec is what a workload needs of a transaction. All else is left to chance.
type Spec struct {
	Level history.Level // READ COMMITTED if empty
	// Expect has the prefixes of the SQLSTATEs that its statements may get on a healthy, idle cluster.
	Expect []string
	// Latest has it read every commit that was acknowledged before it began.
	Latest bool
	// Bare sends its statements with no receipt and no savepoints, and so never in accept mode.
	Bare bool
	// Plain rules out deadlines, cancels, accept mode, rollbacks and dropped connections.
	Plain bool
	// Lasts is about how long it takes, if that is more than a few round trips. Deadlines and cancels fall within that.
	Lasts time.Duration
	// Settings are further ones, each as name = value.
	Settings []string
}

// A manner is one way to run a transaction. None may change what the transaction does if it takes effect.
type manner struct {
	settings []string
	// cancelAfter is when a cancel request is sent, unless it is 0.
	cancelAfter time.Duration
	// rehearse has writes made first under a savepoint that is rolled back.
	rehearse bool
	// stumble has a block recover from an error by a savepoint.
	stumble bool
	// receiptFirst has the receipt written before the other statements, so that the transaction is a writer from its start.
	receiptFirst bool
	ending       ending
}

// An ending is how a client finishes a block.
type ending int

const (
	commits ending = iota
	rollsBack
	hangsUp
)

// usualLength is Spec.Lasts for a transaction of a few statements and a round trip or two.
const usualLength = 30 * time.Millisecond

func (s *Session) chooseManner(spec Spec) manner {
	m := manner{rehearse: !spec.Bare && s.OneIn(6), stumble: !spec.Bare && s.OneIn(10), receiptFirst: s.OneIn(2)}
	set := func(format string, args ...any) { m.settings = append(m.settings, fmt.Sprintf(format, args...)) }
	if spec.Level != "" {
		set("default_transaction_isolation = '%s'", spec.Level)
	}
	if spec.Latest || s.mirror != nil {
		set("mdcc.read_mode = latest")
	}
	m.settings = append(m.settings, spec.Settings...)
	if s.OneIn(25) && !spec.Bare && !spec.Plain {
		m.ending = rollsBack
	}
	if spec.Plain || s.plain {
		return m
	}
	soon := 1 + s.Int64N(max(spec.Lasts, usualLength).Milliseconds()*5/4)
	odds := 16
	if spec.Lasts > 0 { // there are few of these, and they have many moments at which to be interrupted
		odds = 8
	}
	switch chance := s.IntN(odds); {
	case chance == 0:
		set("mdcc.slo = '%dms'", soon)
	case chance == 1:
		set("statement_timeout = %d", soon)
	case chance == 2:
		m.cancelAfter = time.Duration(soon) * time.Millisecond
	case spec.Bare:
	case chance == 3:
		set("mdcc.commit_mode = accept")
		set("mdcc.accept_regions = %d", 1+s.IntN(min(2, len(s.run.cluster.Regions))))
	case chance == 4:
		set("mdcc.commit_mode = commit_or_accept")
		set("mdcc.slo = '%dms'", soon)
	case chance == 5 && s.OneIn(2):
		m.ending = hangsUp
	}
	return m
}
