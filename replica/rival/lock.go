package rival

import (
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
)

// A lock is held on a record by options that commute. Down and up are their escrow.
type lock struct {
	kind     record.Kind
	holders  int
	down, up record.Amount
}

// admits reports whether an option could hold l too, and keep its bounds whichever holders commit. A nil lock is free.
func (l *lock) admits(rec *state.Record, o *record.Option) bool {
	var others lock
	if l != nil {
		others = *l
		if !o.Kind.Commutes(l.kind) {
			return false
		}
	}
	switch down, up := state.Movement(o); {
	case down.Sign() > 0:
		return rec.Amount().Sub(others.down).Sub(down).Cmp(o.Delta.Lower) >= 0
	case up.Sign() > 0:
		return rec.Amount().Add(others.up).Add(up).Cmp(o.Delta.Upper) <= 0
	}
	return true
}

func (m *machine) lock(o *record.Option) {
	l := m.locks[o.Key]
	if l == nil {
		l = &lock{kind: o.Kind}
		m.locks[o.Key] = l
	}
	down, up := state.Movement(o)
	l.holders, l.down, l.up = l.holders+1, l.down.Add(down), l.up.Add(up)
}

func (m *machine) unlock(o *record.Option) {
	l := m.locks[o.Key]
	down, up := state.Movement(o)
	l.holders, l.down, l.up = l.holders-1, l.down.Sub(down), l.up.Sub(up)
	if l.holders == 0 {
		delete(m.locks, o.Key)
	}
}
