package state

import (
	"bytes"
	"encoding/binary"
	"maps"
	"slices"

	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/pb"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A page holds the verdicts of consecutive transactions of one origin, at two bits each. A row for each
// transaction would double the writes of a small commit, and a day of them would outweigh many databases.
type page struct {
	committed, closed bitmap
	born              uint64 // the sweep in which it got its first verdict
	dirty             bool
}

const (
	verdictsPerPage = 1024 // part of the stored format
	cachedPages     = 64
)

type bitmap [verdictsPerPage / 8]byte

func (b *bitmap) has(t record.Ticket) bool { return b[t%verdictsPerPage/8]&(1<<(t%8)) != 0 }
func (b *bitmap) add(t record.Ticket)      { b[t%verdictsPerPage/8] |= 1 << (t % 8) }
func (b *bitmap) trimmed() []byte          { return bytes.TrimRight(b[:], "\x00") }

func (g Generation) txnIDRow(kind byte, n record.TxnID) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint32(g.row(kind), uint32(n.Origin)), uint64(n.Ticket))
}

func txnIDOfRow(row []byte) record.TxnID {
	row = row[len(row)-4-8:]
	return record.TxnID{Origin: vector.NodeID(binary.BigEndian.Uint32(row)), Ticket: record.Ticket(binary.BigEndian.Uint64(row[4:]))}
}

func (s *Store) page(n record.TxnID) *page {
	n.Ticket -= n.Ticket % verdictsPerPage
	if s.pages[n] == nil {
		p, in := &page{born: s.sweep}, new(pb.Page)
		load(s.disk, s.Identity.Generation.txnIDRow(learnedPage, n), in, func(*codec.Decoder) {
			copy(p.committed[:], in.Committed)
			copy(p.closed[:], in.Closed)
			p.born = in.Born
		})
		s.pages[n] = p
	}
	return s.pages[n]
}

func (s *Store) flushPages() {
	for first, p := range s.pages {
		if p.dirty {
			p.dirty = false
			s.disk.Set(s.Identity.Generation.txnIDRow(learnedPage, first),
				codec.Marshal(&pb.Page{Committed: p.committed.trimmed(), Closed: p.closed.trimmed(), Born: p.born}))
		}
	}
	if len(s.pages) > cachedPages {
		clear(s.pages)
	}
}

func (s *Store) hasExpired(n record.TxnID) bool {
	return s.expired.Has(vector.Position{Log: n.Origin, Seq: uint64(n.Ticket)})
}

// Verdict returns what the applied entries say of a transaction.
func (s *Store) Verdict(n record.TxnID) record.Verdict {
	switch {
	case s.hasExpired(n):
		return record.VerdictExpired
	case s.page(n).committed.has(n.Ticket):
		return record.VerdictCommitted
	case s.page(n).closed.has(n.Ticket):
		return record.VerdictAborted
	}
	return record.VerdictPending
}

// Settle gives a transaction a final verdict, unless it has one.
func (s *Store) Settle(n record.TxnID, v record.Verdict) {
	if s.Verdict(n) == record.VerdictPending {
		p := s.page(n)
		if p.committed == (bitmap{}) && p.closed == (bitmap{}) {
			p.born = s.sweep
		}
		p.dirty = true
		if v == record.VerdictCommitted {
			p.committed.add(n.Ticket)
		} else {
			p.closed.add(n.Ticket)
		}
	}
}

// ExpireVerdicts drops up to limit pages whose ids were all issued more than keep sweeps ago,
// which the age of the next page proves. It reports how many.
func (s *Store) ExpireVerdicts(keep uint64, limit int) (dropped int) {
	s.flushPages()
	g := s.Identity.Generation
	var old []record.TxnID
	for start := g.row(learnedPage); start != nil; {
		var last record.TxnID
		from := start
		start = nil
		s.disk.Scan(from, g.row(learnedPage+1), func(row, value []byte) bool {
			var in pb.Page
			decode(value, &in, func(*codec.Decoder) {})
			switch first := txnIDOfRow(row); {
			case len(old) == limit:
				return false
			case in.Born+keep >= s.sweep:
				start = g.txnIDRow(learnedPage, record.TxnID{Origin: first.Origin + 1})
				return false
			case last.Origin == first.Origin && last.Ticket != 0:
				old = append(old, last)
				s.expired = s.expired.With(vector.Position{Log: first.Origin, Seq: uint64(first.Ticket) - 1})
				fallthrough
			default:
				last = first
				return true
			}
		})
	}
	for _, first := range old {
		s.disk.Delete(g.txnIDRow(learnedPage, first))
		s.progressDirty = true
	}
	maps.DeleteFunc(s.pages, func(first record.TxnID, _ *page) bool { return slices.Contains(old, first) })
	return len(old)
}
