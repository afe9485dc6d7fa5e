package backup

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"mdcc/replica/record"
	"mdcc/txn"
	"mdcc/txn/txntest"
)

const table record.Space = 20000

func key(s record.Space, body string) record.Key { return record.NewKey(s, []byte(body), 0) }

// encode returns a backup with a catalog record, a counter, and the given rows.
func encode(t testing.TB, rows map[string]string) []byte {
	var out bytes.Buffer
	w, err := newWriter(&out, Header{Spaces: []Space{{ID: table}}})
	if err != nil {
		t.Fatal(err)
	}
	err = errors.Join(w.record(key(catalogSpace, "h"), record.Value{Bytes: []byte("head")}),
		w.record(key(table, "0"), record.Value{Counter: true, Amount: record.AmountOf(-5)}))
	for _, body := range slices.Sorted(maps.Keys(rows)) {
		err = errors.Join(err, w.record(key(table, body), record.Value{Bytes: []byte(rows[body])}))
	}
	if err := errors.Join(err, w.finish()); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestEveryCutAndEveryFlippedBitIsRefused(t *testing.T) {
	whole := encode(t, map[string]string{"a": "1", "b": ""})
	if r, err := Check(bytes.NewReader(whole)); err != nil || r.Records != 4 {
		t.Fatalf("got %+v, %v", r, err)
	}
	for n := range whole {
		if _, err := Check(bytes.NewReader(whole[:n])); !errors.Is(err, errCutOff) {
			t.Errorf("cut at %d: %v", n, err)
		}
		for bit := range 8 {
			damaged := slices.Clone(whole)
			damaged[n] ^= 1 << bit
			if _, err := Check(bytes.NewReader(damaged)); err == nil {
				t.Errorf("bit %d of byte %d went unnoticed", bit, n)
			}
		}
	}
	if _, err := Check(bytes.NewReader(append(whole, 0))); !errors.Is(err, errDamaged) {
		t.Errorf("with a byte added: %v", err)
	}
}

func FuzzCheck(f *testing.F) {
	f.Add(encode(f, map[string]string{"a": "1"}))
	f.Fuzz(func(t *testing.T, b []byte) {
		if r, err := Check(bytes.NewReader(b)); err == nil && r.Records > int64(len(b)) {
			t.Errorf("%d records in %d bytes", r.Records, len(b))
		}
	})
}

func TestAnInterruptedRestoreKeepsClientsOutUntilItIsRunAgain(t *testing.T) {
	db := txntest.Open(t)
	whole, other := encode(t, map[string]string{"a": "1"}), encode(t, nil)
	restore := func(b []byte, in io.Reader) error {
		r, err := Check(bytes.NewReader(b))
		if err != nil {
			t.Fatal(err)
		}
		return Restore(t.Context(), db, in, r.Sum())
	}
	failing := io.MultiReader(bytes.NewReader(whole[:len(whole)-30]), iotest.ErrReader(io.ErrClosedPipe))
	if err := restore(whole, failing); !errors.Is(err, io.ErrClosedPipe) || !errors.Is(Incomplete(db), ErrRestoring) {
		t.Fatalf("got %v, and then %v", err, Incomplete(db))
	}
	if err := restore(other, bytes.NewReader(other)); err == nil {
		t.Fatal("another backup was restored over part of the first")
	}
	if err := errors.Join(restore(whole, bytes.NewReader(whole)), Incomplete(db)); err != nil {
		t.Fatal(err)
	}
	tx := db.Begin(txn.RepeatableRead)
	defer tx.Rollback()
	if v, _, err := tx.Get(key(table, "0")); err != nil || !v.Counter || v.Amount.String() != "-5" {
		t.Fatalf("got %+v, %v", v, err)
	}
}

func TestCompareTellsDifferencesFromCommitsOnTheirWay(t *testing.T) {
	source := func(name string, rows func(pass int) map[string]string) Source {
		pass := 0
		return Source{name, record.AllShards, func(context.Context) (io.ReadCloser, error) {
			pass++
			return io.NopCloser(bytes.NewReader(encode(t, rows(pass)))), nil
		}}
	}
	ahead := func(pass int) map[string]string {
		return map[string]string{"hot": fmt.Sprint(pass), "new": "1", "same": "1", "wrong": "1", "zlost": "1"}
	}
	behind := func(pass int) map[string]string {
		rows := map[string]string{"hot": fmt.Sprint(pass - 1), "same": "1", "wrong": "2"}
		if pass > 1 {
			rows["new"] = "1"
		}
		return rows
	}
	c, err := Compare(t.Context(), []Source{source("a", ahead), source("b", behind), source("c", ahead)})
	const want = `{7 1 [{20000/"wrong"/%d [[a c] [b]]} {20000/"zlost"/%[1]d [[a c] [b]]}]}`
	if got := fmt.Sprint(c); err != nil || got != fmt.Sprintf(want, key(table, "").Shard()) {
		t.Fatalf("got %s, %v", got, err)
	}
}

func TestCompareSetsEachShardAgainstItsOtherCopies(t *testing.T) {
	rows := []record.Key{key(catalogSpace, "h"), record.KeyOnShard(table, []byte("a"), 0), record.KeyOnShard(table, []byte("b"), 1)}
	source := func(name string, shards record.ShardSet, values ...string) Source {
		return Source{name, shards, func(context.Context) (io.ReadCloser, error) {
			var out bytes.Buffer
			w, err := newWriter(&out, Header{Spaces: []Space{{ID: table}}, Share: true})
			for i, value := range values {
				if value != "" {
					err = errors.Join(err, w.record(rows[i], record.Value{Bytes: []byte(value)}))
				}
			}
			return io.NopCloser(&out), errors.Join(err, w.finish())
		}}
	}
	whole, first := source("whole", record.AllShards, "h", "a", "b"), source("first", 1, "h", "a")
	for want, second := range map[string]Source{
		"[]":                                 source("second", 2, "h", "", "b"),
		`[{20000/"b"/1 [[whole] [second]]}]`: source("second", 2, "h"),
		fmt.Sprintf(`[{%s [[whole first] [second]]}]`, rows[0]): source("second", 2, "x", "", "b"),
	} {
		c, err := Compare(t.Context(), []Source{whole, first, second})
		if got := fmt.Sprint(c.Differences); err != nil || got != want || c.Records != 3 {
			t.Errorf("got %s of %d records, %v; want %s", got, c.Records, err, want)
		}
	}
	share, _ := first.Open(t.Context())
	if err := Restore(t.Context(), txntest.Open(t), share, nil); err == nil || !strings.Contains(err.Error(), "is no backup") {
		t.Errorf("restoring a share: %v", err)
	}
}
