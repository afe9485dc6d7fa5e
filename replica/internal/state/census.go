package state

import (
	"bytes"

	"mdcc/replica/internal/message"
	"mdcc/replica/record"
)

// A Census counts a store's rows by what they are for.
type Census struct {
	Pending, Ballots int // the acceptor's
	Records, Entries int
	// Shared counts the entries that refer to a stored proposal. Unmatched counts those of them that have none,
	// and the proposals and votes of decided attempts that no entry refers to. In a sound store it is 0.
	Shared, Unmatched      int
	Tombstones             int             // records with no value
	Shards                 record.ShardSet // that have rows of tables
	Queued                 int
	Pages, PendingWebhooks int
	// LogBytes is the size of the entries, and LogBytesNoted what the Progress has for that.
	LogBytes, LogBytesNoted int64
	DecidedRuns             int
	Copied                  int // of another generation than the present one
}

// TakeCensus reads a whole store.
func TakeCensus(r Reader) (c Census) {
	generation := LoadIdentity(r).Generation
	learned := generation.prefix()
	var decided Decided
	r.Get(generation.row(learnedProgress), func(row []byte) { decided = decodeProgress(row).Decided })
	c.DecidedRuns = len(decided)
	referred := map[message.AttemptID]bool{} // the entries' rows come before the proposals'
	r.Scan(nil, []byte{0xff}, func(key, value []byte) bool {
		switch {
		case key[0] == rowProposal && referred[attemptOfRow(key)] && decided.Has(attemptOfRow(key)):
			delete(referred, attemptOfRow(key))
		case (key[0] == rowProposal || key[0] == rowVotes) && decided.Has(attemptOfRow(key)):
			c.Unmatched++
		case key[0] == rowProposal || key[0] == rowVotes:
			c.Pending++
		case key[0] == rowBallots:
			c.Ballots++
		case key[0] != rowLearned:
		case !bytes.HasPrefix(key, learned):
			c.Copied++
		case key[len(learned)] == learnedEntry:
			c.Entries++
			attempt, bytes := summarizeEntry(value)
			c.LogBytes += int64(bytes)
			if attempt.Seq != 0 {
				referred[attempt] = true
				c.Shared++
			}
		case key[len(learned)] == learnedSpare:
			c.Entries++
		case key[len(learned)] == learnedQueued:
			c.Queued++
		case key[len(learned)] == learnedPage:
			c.Pages++
		case key[len(learned)] == learnedPendingWebhook:
			c.PendingWebhooks++
		case key[len(learned)] == learnedProgress:
			c.LogBytesNoted = decodeProgress(value).LogBytes
		default:
			c.Records++
			if !RecordKey(key).Space().Universal() {
				c.Shards |= RecordKey(key).Shard().Set()
			}
			if _, exists, _ := DecodeValue(value); !exists {
				c.Tombstones++
			}
		}
		return true
	})
	c.Unmatched += len(referred)
	return c
}
