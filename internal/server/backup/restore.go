package backup

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"golang.org/x/sync/errgroup"

	"mdcc/internal/limits"
	"mdcc/replica/record"
	"mdcc/txn"
)

// The marker holds the backup's checksum from a restore's first commit to its last, and keeps clients out meanwhile.
// Without it, a table made after an interrupted restore would find that backup's rows in its space.
var markerKey = record.NewKey(markerSpace, []byte("restoring"), 0)

var (
	// ErrRestoring means that the cluster holds part of a backup.
	ErrRestoring = errors.New("a restore is under way, or was interrupted and must be run again")
	errNotEmpty  = errors.New("the cluster is not new, and a restore never overwrites: start its nodes on empty data folders")
)

// Incomplete returns ErrRestoring while a restore has begun and not finished.
func Incomplete(db *txn.DB) error {
	t := db.Begin(txn.RepeatableRead)
	defer t.Rollback()
	_, restoring, err := t.Get(markerKey)
	if restoring {
		return ErrRestoring
	}
	return err
}

type entry struct {
	key   record.Key
	value record.Value
}

// Restore loads a backup that Check has passed, with that reader's sum, into a cluster that has never had a schema.
// The catalog goes last, so nothing shows until everything does. After an interruption it can be run again.
func Restore(ctx context.Context, db *txn.DB, in io.Reader, sum []byte) error {
	r, err := NewReader(in)
	if err != nil {
		return err
	} else if r.Header.Share {
		return errors.New("the file has one node's share of the records, and is no backup")
	} else if r.Header.Format > db.Format() {
		return fmt.Errorf("the backup has format %d, and some node of this cluster reads only up to %d: upgrade them all first", r.Header.Format, db.Format())
	}
	if err := db.Run(ctx, func(t *txn.Txn) error { return begin(t, r.Header.Spaces, db.Regions(), sum) }); err != nil {
		return err
	}
	catalog, err := loadRows(ctx, db, r)
	if err != nil {
		return err
	} else if !bytes.Equal(r.Sum(), sum) {
		return errors.New("the backup changed while it was being restored")
	}
	return db.Run(ctx, func(t *txn.Txn) error { return errors.Join(put(t, catalog), t.Delete(markerKey)) })
}

func begin(t *txn.Txn, spaces []Space, regions []string, sum []byte) error {
	switch marker, resuming, err := t.Get(markerKey); {
	case err != nil:
		return err
	case resuming && !bytes.Equal(marker.Bytes, sum):
		return errors.New("the cluster holds part of another backup: restore that one, or start its nodes on empty data folders")
	case resuming:
		return nil
	}
	for _, s := range spaces {
		placement := record.Placement{Classic: s.Classic, Home: s.Home}
		if s.Home != "" && !slices.Contains(regions, s.Home) {
			placement = record.Placement{Classic: true}
		}
		if err := t.Define(s.ID, placement); err != nil {
			return err
		}
	}
	return put(t, []entry{{markerKey, record.Value{Bytes: sum}}})
}

// loadRows commits every record but the catalog's, which it returns.
func loadRows(ctx context.Context, db *txn.DB, r *Reader) (catalog []entry, err error) {
	commits, ctx := errgroup.WithContext(ctx)
	commits.SetLimit(limits.RestoreBatches)
	commit := func(batch []entry) {
		commits.Go(func() error { return db.Run(ctx, func(t *txn.Txn) error { return put(t, batch) }) })
	}
	var batch []entry
	size := 0
	for ctx.Err() == nil && r.Next() {
		if r.key.Space() == catalogSpace {
			catalog = append(catalog, entry{r.key, r.value})
			continue
		}
		batch, size = append(batch, entry{r.key, r.value}), size+len(r.key)+len(r.value.Bytes)
		if len(batch) == limits.RestoreBatchRecords || size >= limits.RestoreBatchBytes {
			commit(batch)
			batch, size = nil, 0
		}
	}
	stopped := errors.Join(r.Err(), ctx.Err())
	if stopped == nil {
		commit(batch)
	}
	if err := commits.Wait(); err != nil {
		return nil, err
	}
	return catalog, stopped
}

// put writes entries. It fails if the catalog is not empty, since a client that connected before the restore can still create
// a schema.
func put(t *txn.Txn, entries []entry) error {
	it := t.GetRange(record.PrefixSpan(catalogSpace, nil), txn.Forward)
	used, err := it.Next(), it.Err()
	it.Close()
	if used {
		return errNotEmpty
	}
	for i := 0; i < len(entries) && err == nil; i++ {
		err = t.Put(entries[i].key, entries[i].value)
	}
	return err
}
