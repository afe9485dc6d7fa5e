package sqltest_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/datadriven"

	"mdcc/internal/testkit/sqltest"
	"mdcc/internal/testkit/sqltest/postgres"
	"mdcc/pgwire"
	"mdcc/pgwire/pgwiretest"
	"mdcc/txn/txntest"
)

var levels = []string{"read committed", "repeatable read", "serializable"}

// An arena is where the sessions of a schedule run.
type arena struct {
	urls [2]string // of the first session, and of the others
	// settle runs before each step. waitsForLock is nil where no statement ever does.
	settle       func()
	waitsForLock func(session string) bool
}

func TestAnomalies(t *testing.T) {
	c := pgwiretest.Start(t, 3, pgwire.Options{})
	for name, other := range map[string]string{"one region": "us-west", "two regions": "us-east"} {
		t.Run(name, func(t *testing.T) {
			arena{urls: [2]string{c.URL("us-west"), c.URL(other)}, settle: c.Settle}.playAll(t, "mdcc")
		})
	}
	t.Run("split regions", func(t *testing.T) {
		c := pgwiretest.Serve(t, txntest.Shape{Nodes: 2}.Cluster(t, 2), pgwire.Options{})
		arena{urls: [2]string{c.URL("us-west"), c.URL("us-east")}, settle: c.Settle}.playAll(t, "mdcc")
	})
	t.Run("PostgreSQL", func(t *testing.T) {
		url := postgres.Start(t).Reset(t)
		watcher := sqltest.Connect(t, url)
		arena{urls: [2]string{url, url}, settle: func() {}, waitsForLock: func(session string) bool {
			waiting := fmt.Sprintf("SELECT FROM pg_stat_activity WHERE application_name = '%s' AND pg_blocking_pids(pid) <> '{}'", session)
			return strings.HasPrefix(watcher.Eval("EXISTS ("+waiting+")", sqltest.Options{}), "t")
		}}.playAll(t, "PostgreSQL")
	})
}

// playAll checks the lines of each answer that begin with the name of the system.
func (a arena) playAll(t *testing.T, system string) {
	datadriven.RunTest(t, "../../../testdata/anomalies.txt", func(t *testing.T, d *datadriven.TestData) string {
		var others, own string
		for line := range strings.Lines(d.Expected) {
			if !strings.HasPrefix(line, system) {
				others += line
			}
		}
		for _, level := range levels {
			own += fmt.Sprintf("%s, %s: %s\n", system, level, a.play(t, level, d.Input))
		}
		if system == "mdcc" {
			return own + others
		}
		return others + own
	})
}

// A player runs one session's steps in order, so a step that waits for a lock holds up only those behind it.
type player struct {
	*sqltest.Session
	idle chan struct{} // closed when the latest step has ended
}

// play returns "occurs", or the first step that went otherwise than the anomaly needs.
func (a arena) play(t *testing.T, level, schedule string) string {
	setup := sqltest.Connect(t, a.urls[0])
	defer setup.Close()
	a.settle()
	const table = "DROP TABLE IF EXISTS t; CREATE TABLE t (k int PRIMARY KEY, v int); INSERT INTO t VALUES (1, 100), (2, 200)"
	if answer := setup.Exec(table, sqltest.Options{}); strings.Contains(answer, "error") {
		t.Fatal(answer)
	}
	steps := strings.Split(schedule, "\n")
	surprises, players := make([]string, len(steps)), map[string]*player{}
	for i, step := range steps {
		name, rest, _ := strings.Cut(step, ": ")
		if players[name] == nil {
			players[name] = &player{sqltest.Connect(t, a.urls[min(len(players), 1)]), make(chan struct{})}
			players[name].Exec("SET application_name = "+name+"; BEGIN ISOLATION LEVEL "+level, sqltest.Options{})
			close(players[name].idle)
			defer players[name].Close()
		}
		a.settle()
		p, earlier, ended := players[name], players[name].idle, make(chan struct{})
		p.idle = ended
		go func() {
			defer close(ended)
			<-earlier
			if got := p.step(rest); got != "" {
				surprises[i] = fmt.Sprintf("prevented, as step %d gives %s", i+1, got)
			}
		}()
		for name, p := range players {
			a.await(name, p)
		}
	}
	for _, p := range players {
		<-p.idle
	}
	for _, s := range surprises {
		if s != "" {
			return s
		}
	}
	return "occurs"
}

func (a arena) await(name string, p *player) {
	for {
		select {
		case <-p.idle:
			return
		case <-time.After(2 * time.Millisecond):
			if a.waitsForLock != nil && a.waitsForLock(name) {
				return
			}
		}
	}
}

// step returns what the statement gave, unless that is what the script has after "=>", or else any success.
func (p *player) step(step string) string {
	sql, want, hasRows := strings.Cut(step, " => ")
	lines := strings.Split(strings.TrimSpace(p.Exec(sql, sqltest.Options{})), "\n")
	if last := lines[len(lines)-1]; strings.HasPrefix(last, "error") {
		return last
	}
	if got := "(" + strings.Join(lines[1:], ", ") + ")"; hasRows && got != want {
		return got
	}
	return ""
}
