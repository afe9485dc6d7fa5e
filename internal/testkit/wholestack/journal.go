package wholestack

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

// A Fate is what a client was told of an operation.
type Fate string

// The fates.
const (
	Succeeded Fate = "succeeded"
	Failed    Fate = "failed"   // any error but 40003, a rollback, or a connection that ended before COMMIT was sent
	Accepted  Fate = "accepted" // success, with a verdict to come
	Unknown   Fate = "unknown"  // 40003, or a connection that ended after COMMIT was sent
)

// An Op is one transaction as its client saw it. Only its session changes it, and only until it has a fate.
type Op struct {
	ID   int
	Fate Fate
	// Code is the SQLSTATE of the error that ended it, if one did.
	Code string
	// Stored is set at the end of the run, if it is a transaction with a receipt that took effect.
	Stored bool

	hasReceipt bool
	serverID   string // mdcc.last_txn, if it had an outcome

	mu    sync.Mutex // guards lines, and Fate against other goroutines than its session's
	lines []string
}

func (op *Op) end(fate Fate) {
	op.mu.Lock()
	defer op.mu.Unlock()
	op.Fate = fate
}

func (op *Op) String() string { return "T" + strconv.Itoa(op.ID) }

// A journal keeps what happened in a run, and what was wrong with it.
type journal struct {
	began time.Time

	mu         sync.Mutex
	ops        []*Op    // by ID
	faults     []string // what was done to the cluster
	logs       []string // what its nodes said of it
	complaints []complaint
}

type complaint struct{ checker, text string }

// A report shows at most this many of each.
const (
	opsShown     = 6
	faultsShown  = 12
	logsShown    = 12
	lettersShown = 600
)

func (j *journal) stamp(format string, args ...any) string {
	text := fmt.Sprintf(format, args...)
	if len(text) > lettersShown {
		text = text[:lettersShown] + "..."
	}
	return fmt.Sprintf("%8.3fs  %s", time.Since(j.began).Seconds(), text)
}

func (j *journal) begin() *Op {
	j.mu.Lock()
	defer j.mu.Unlock()
	op := &Op{ID: len(j.ops)}
	j.ops = append(j.ops, op)
	return op
}

// note adds a line to an operation's history.
func (j *journal) note(op *Op, format string, args ...any) {
	op.mu.Lock()
	defer op.mu.Unlock()
	op.lines = append(op.lines, j.stamp(format, args...))
}

func (j *journal) noteFault(format string, args ...any) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.faults = append(j.faults, j.stamp(format, args...))
}

// Write takes a line of the nodes' log.
func (j *journal) Write(line []byte) (int, error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.logs = append(last(j.logs, logsShown), j.stamp("%s", strings.TrimSpace(string(line))))
	return len(line), nil
}

// all returns the operations so far.
func (j *journal) all() []*Op {
	j.mu.Lock()
	defer j.mu.Unlock()
	return slices.Clip(j.ops)
}

// unfinished returns the operations that have no fate yet, oldest first.
func (j *journal) unfinished() []*Op {
	return slices.DeleteFunc(slices.Clone(j.all()), func(op *Op) bool {
		op.mu.Lock()
		defer op.mu.Unlock()
		return op.Fate != ""
	})
}

// complain records a failure, unless its checker has one already: the rest mostly follow from the first.
func (j *journal) complain(checker, format string, args ...any) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if slices.ContainsFunc(j.complaints, func(c complaint) bool { return c.checker == checker }) {
		return
	}
	text := fmt.Sprintf(format, args...)
	if len(j.complaints) == 0 {
		text += section("the faults until then", last(j.faults, faultsShown)) + section("the nodes' log until then", j.logs)
	}
	j.complaints = append(j.complaints, complaint{checker, text})
}

func (j *journal) failed() bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	return len(j.complaints) > 0
}

var opName = regexp.MustCompile(`\bT(\d+)\b`)

// reports returns each complaint, with the history of the operations that its first line names.
func (j *journal) reports() (reports []string) {
	j.mu.Lock()
	defer j.mu.Unlock()
	for _, c := range j.complaints {
		headline, context, _ := strings.Cut(c.text, "\n")
		var ids []int
		for _, match := range opName.FindAllStringSubmatch(headline, -1) {
			if id, err := strconv.Atoi(match[1]); err == nil && id < len(j.ops) && len(ids) < opsShown && !slices.Contains(ids, id) {
				ids = append(ids, id)
			}
		}
		slices.Sort(ids)
		report := c.checker + ": " + headline
		for _, id := range ids {
			op := j.ops[id]
			report += section(fmt.Sprintf("%v, %s", op, cmp.Or(op.Fate, "unfinished")), op.lines)
		}
		reports = append(reports, report+"\n"+context)
	}
	return reports
}

func section(title string, lines []string) string {
	if len(lines) == 0 {
		return ""
	}
	return "\n" + title + ":\n" + strings.Join(lines, "\n")
}

func last[T any](list []T, n int) []T { return list[max(0, len(list)-n):] }
