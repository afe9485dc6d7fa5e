package repeats

import (
	"log/slog"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"mdcc/internal/limits"
)

type lines struct {
	sync.Mutex
	text strings.Builder
}

func (l *lines) Write(b []byte) (int, error) {
	l.Lock()
	defer l.Unlock()
	_, rest, _ := strings.Cut(string(b), "msg=")
	l.text.WriteString(rest)
	return len(b), nil
}

func TestRepeatsAreCounted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var out lines
		log := slog.New(Fold(t.Context(), slog.NewTextHandler(&out, nil)))
		expect := func(want string) {
			t.Helper()
			synctest.Wait()
			out.Lock()
			defer out.Unlock()
			if got := out.text.String(); got != want {
				t.Fatalf("got\n%swant\n%s", got, want)
			}
			out.text.Reset()
		}
		for range 1000 {
			log.With("node", "a").Warn("down", "webhook", "mail")
		}
		log.With("node", "a").Warn("down", "webhook", "bills")
		log.With("node", "b").Warn("down", "webhook", "mail")
		log.Info("event")
		log.Info("event")
		expect("down node=a webhook=mail\ndown node=a webhook=bills\ndown node=b webhook=mail\nevent\nevent\n")
		time.Sleep(limits.RepeatWindow)
		expect("down node=a webhook=mail repeats=999\n")

		time.Sleep(limits.RepeatWindow)
		expect("") // which also waits for the window's timer, due at this very instant
		log.With("node", "a").Warn("down", "webhook", "mail")
		expect("down node=a webhook=mail\n")

		for id := range 100 {
			log.Error("failed", "txn", id)
		}
		time.Sleep(limits.RepeatWindow)
		expect("failed txn=0\nfailed txn=1\nfailed txn=2\nfailed txn=3\nfailed txn=4\nfailed txn=99 repeats=95\n")
	})
}
