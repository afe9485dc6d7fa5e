package backup

import (
	"context"
	"fmt"
	"hash/maphash"
	"io"
	"maps"
	"slices"

	"mdcc/internal/limits"
	"mdcc/replica/record"
)

// A Source is one node's share of its region's copy.
type Source struct {
	Name   string
	Shards record.ShardSet
	// Open returns a backup that has every commit which any region had before the call.
	Open func(context.Context) (io.ReadCloser, error)
}

// holds reports whether a node with the given shards has a copy of a record.
func holds(shards record.ShardSet, key record.Key) bool {
	return shards.Has(key.Shard()) || key.Space().Universal()
}

// A Comparison is what Compare found.
type Comparison struct {
	Records int64
	// Changing counts the records that were being written, and so could not be compared.
	Changing    int
	Differences []Difference
}

// A Difference is a record that the copies disagree on.
type Difference struct {
	Key record.Key
	// Groups has the names of the copies, grouped by the value that each has.
	Groups [][]string
}

// passes is how many times a record must show the same disagreement to count as a difference. Two would be enough, except for
// a record that keeps returning to old values.
const passes = 4

// fingerprints has a hash of one record's value in each source that holds its shard, which is 0 where the record is absent.
type fingerprints []uint64

// Compare finds the records that differ between copies while commits go on.
//
// Snapshots of two regions may differ by the commits that are on their way. But the next pass has those commits
// in every copy, so a record that they touched will have changed in some copy. One that has not is a true difference.
func Compare(ctx context.Context, sources []Source) (c Comparison, err error) {
	seed := maphash.MakeSeed()
	suspects := map[record.Key]fingerprints{}
	c.Records, err = merge(ctx, sources, seed, func(key record.Key, f fingerprints) error {
		suspects[key] = slices.Clone(f)
		if len(suspects) > limits.SuspectRecords {
			return fmt.Errorf("more than %d records differ or are being written", limits.SuspectRecords)
		}
		return nil
	})
	if err != nil {
		return c, err
	}
	for pass := 1; pass < passes && len(suspects) > 0; pass++ {
		remaining := map[record.Key]fingerprints{}
		if _, err := merge(ctx, sources, seed, func(key record.Key, f fingerprints) error {
			if before, suspect := suspects[key]; suspect && slices.Equal(before, f) {
				remaining[key] = before
			} else if suspect {
				c.Changing++
			}
			return nil
		}); err != nil {
			return c, err
		}
		suspects = remaining
	}
	for _, key := range slices.Sorted(maps.Keys(suspects)) {
		c.Differences = append(c.Differences, Difference{key, groupByValue(sources, key, suspects[key])})
	}
	return c, nil
}

func groupByValue(sources []Source, key record.Key, f fingerprints) (groups [][]string) {
	var values []uint64
	for i, s := range slices.DeleteFunc(slices.Clone(sources), func(s Source) bool { return !holds(s.Shards, key) }) {
		if !slices.Contains(values, f[i]) {
			values, groups = append(values, f[i]), append(groups, nil)
		}
		group := slices.Index(values, f[i])
		groups[group] = append(groups[group], s.Name)
	}
	return groups
}

// merge reads all the copies side by side, reports each record that differs, and returns how many there are in all.
// The fingerprints that it reports are valid only during the call.
func merge(ctx context.Context, sources []Source, seed maphash.Seed, differs func(record.Key, fingerprints) error) (records int64, err error) {
	readers := make([]*Reader, len(sources))
	for i, s := range sources {
		stream, err := s.Open(ctx)
		if err == nil {
			defer func() { _ = stream.Close() }()
			readers[i], err = NewReader(stream)
		}
		if err != nil {
			return 0, fmt.Errorf("%s: %w", s.Name, err)
		}
		readers[i].Next()
	}
	for f := (fingerprints{}); ; records++ {
		var least record.Key
		for i, r := range readers {
			if r.err != nil {
				return 0, fmt.Errorf("%s: %w", sources[i].Name, r.err)
			} else if !r.ended && (least == "" || r.key < least) {
				least = r.key
			}
		}
		if least == "" {
			return records, nil
		}
		f = f[:0]
		for i, r := range readers {
			switch has, should := !r.ended && r.key == least, holds(sources[i].Shards, least); {
			case has && !should:
				return 0, fmt.Errorf("%s sent record %s, which is not of its shards", sources[i].Name, least)
			case has:
				f = append(f, fingerprint(seed, r.value))
				r.Next()
			case should:
				f = append(f, 0)
			}
		}
		if slices.Min(f) != slices.Max(f) {
			if err := differs(least, f); err != nil {
				return 0, err
			}
		}
	}
}

func fingerprint(seed maphash.Seed, v record.Value) uint64 {
	if v.Counter && v.Amount.Sign() == 0 && len(v.Bytes) == 0 {
		return 0 // each region collects a counter at zero in its own time
	}
	return maphash.Comparable(seed, [2]string{string(v.Bytes), string(amountOf(v))}) | 1
}
