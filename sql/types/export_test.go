package types

import (
	"strings"

	"mdcc/sql/types/sortkey"
)

// This file adds a type and a collation that ignore case, as a real one would be added: with an entry in each
// table and nothing else. The tests of this package then cover them too.

func caseBlindKey(buf []byte, v Value) []byte {
	return sortkey.AppendString(buf, strings.ToLower(v.Str()))
}

func newCaseBlindOps() *Ops {
	return &Ops{
		kind: KindString, use: indexable, appendKey: caseBlindKey, appendHash: caseBlindKey,
		compare: func(a, b Value) int { return strings.Compare(strings.ToLower(a.Str()), strings.ToLower(b.Str())) },
	}
}

func init() {
	define(9000, 9001, "blindtext", "", newCaseBlindOps(), CategoryString, -1, &textCodec)
	text := newCaseBlindOps()
	collations = append(collations, &Collation{9002, "blind", text, newPaddedOps(text)})
}
