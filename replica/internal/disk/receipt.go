package disk

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"strconv"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"mdcc/replica/internal/state"
)

// Pebble takes a bad record at the end of its log or manifest for a write that a power cut tore, and drops it in silence.
// So the store keeps its own evidence of what was synced.
//
// Batches are numbered from 1. Each adds a row for its number and deletes that of the one before, and the first also
// adds a row 0 that stays. A whole store therefore has two such rows, and one that lost batches from its start or its
// middle has fewer or more. The receipt, a file beside the log, shows a loss at the end.
type batchNumber uint64

func (n batchNumber) row() []byte {
	return binary.BigEndian.AppendUint64([]byte{state.RowOfDisk}, uint64(n))
}

// label makes b the batch of that number.
func (n batchNumber) label(b *pebble.Batch) error {
	if n == 1 {
		return errors.Join(b.Set(batchNumber(0).row(), nil, nil), b.Set(n.row(), nil, nil))
	}
	return errors.Join(b.SingleDelete((n-1).row(), nil), b.Set(n.row(), nil, nil))
}

// checkBatches returns the number of the last batch, if none that was synced is missing. A store of the first release has no numbers.
func checkBatches(db *pebble.DB, fs vfs.FS, dir string) (last batchNumber, err error) {
	it, err := db.NewIter(&pebble.IterOptions{LowerBound: []byte{state.RowOfDisk}, UpperBound: []byte{state.RowOfDisk + 1}})
	if err != nil {
		return 0, err
	}
	defer release(it)
	var rows []batchNumber
	err = scan(it, false, func(key, _ []byte) bool {
		last = batchNumber(binary.BigEndian.Uint64(key[1:]))
		rows = append(rows, last)
		return true
	})
	if err != nil {
		return 0, err
	}
	synced, err := readReceipt(fs, dir)
	switch {
	case errors.Is(err, os.ErrNotExist) && len(rows) == 0:
		return 0, nil
	case errors.Is(err, os.ErrNotExist):
		return 0, damaged("its file %s is missing", receiptFile)
	case err != nil:
		return 0, err
	case last < synced:
		return 0, damaged("its write-ahead log is missing or corrupt from write %d on, though %d writes were synced", last+1, synced)
	case len(rows) > 0 && (len(rows) != 2 || rows[0] != 0):
		return 0, damaged("it has lost some of its earlier writes, with a write-ahead log or a part of its manifest")
	}
	return last, nil
}

const receiptFile = "SYNCED"

// A receipt is a file with the number of a batch that has been synced.
//
// It is written after each sync and before the batch is released, but is itself synced only in the background. So it costs
// a commit no second sync, and is never ahead of the log. Only after a power cut may it be a little behind.
// It has the number twice, each time with a checksum, so that neither a torn write nor a flipped bit makes it unreadable.
type receipt struct {
	file     vfs.File
	unsynced atomic.Bool
}

const receiptLine = 20 + 1 + 8 + 1

func (n batchNumber) line() []byte {
	digits := fmt.Appendf(nil, "%020d", n)
	return fmt.Appendf(digits, " %08x\n", crc32.ChecksumIEEE(digits))
}

func readReceipt(fs vfs.FS, dir string) (batchNumber, error) {
	text, err := readFile(fs, fs.PathJoin(dir, receiptFile), 2*receiptLine)
	if err != nil {
		return 0, err
	}
	for ; len(text) >= receiptLine; text = text[receiptLine:] {
		n, err := strconv.ParseUint(string(text[:20]), 10, 64)
		if err == nil && bytes.HasPrefix(text, batchNumber(n).line()) {
			return batchNumber(n), nil
		}
	}
	return 0, damaged("its file %s is corrupt", receiptFile)
}

// openReceipt starts a store's receipt anew, at a batch that is durable.
func openReceipt(fs vfs.FS, dir string, synced batchNumber) (*receipt, error) {
	if err := replaceFile(fs, dir, receiptFile, bytes.Repeat(synced.line(), 2)); err != nil {
		return nil, err
	}
	file, err := fs.OpenReadWrite(fs.PathJoin(dir, receiptFile), vfs.WriteCategoryUnspecified)
	return &receipt{file: file}, err
}

func (r *receipt) write(synced batchNumber) error {
	_, err := r.file.WriteAt(bytes.Repeat(synced.line(), 2), 0)
	r.unsynced.Store(true)
	return err
}

func (r *receipt) sync() error {
	if unsynced := r.unsynced.Swap(false); !unsynced {
		return nil
	}
	return r.file.SyncData()
}

func (r *receipt) close() error { return errors.Join(r.sync(), r.file.Close()) }
