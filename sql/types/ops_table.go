package types

import (
	"cmp"
	"encoding/binary"
	"strings"

	"mdcc/sql/types/jsondoc"
	"mdcc/sql/types/sortkey"
)

// The table of operations. The entries for arrays and records are built from their members': see ops_composite.go.
var (
	boolOps = &Ops{kind: KindBool, use: indexable, compare: compareInts, appendKey: boolKey, appendHash: boolKey}

	intOps = &Ops{
		kind: KindInt, use: indexable, compare: compareInts,
		appendKey:  func(buf []byte, v Value) []byte { return sortkey.AppendInt(buf, v.n) },
		appendHash: func(buf []byte, v Value) []byte { return binary.AppendVarint(buf, v.n) },
	}

	// NaN is after every number and equal to itself, among floats and numerics alike.
	floatOps = &Ops{
		kind: KindFloat, use: indexable, appendKey: floatKey, appendHash: floatKey,
		compare: func(a, b Value) int { return -cmp.Compare(-a.Float(), -b.Float()) }, // cmp puts NaN first
	}

	numericOps = &Ops{
		kind: KindNumeric, use: indexable,
		compare:    func(a, b Value) int { return a.Numeric().Cmp(b.Numeric()) },
		appendKey:  func(buf []byte, v Value) []byte { return sortkey.AppendDecimal(buf, v.Numeric()) },
		appendHash: func(buf []byte, v Value) []byte { return append(v.Numeric().Trim().Append(buf), 0) },
	}

	intervalOps = &Ops{
		kind: KindInterval, use: indexable, appendKey: intervalKey, appendHash: intervalKey,
		compare: func(a, b Value) int { return a.Interval().Cmp(b.Interval()) },
	}

	// bytesOps orders strings by their bytes, which for text is the C collation.
	bytesOps  = &Ops{kind: KindString, use: indexable, compare: compareBytes, appendKey: bytesKey, appendHash: bytesHash}
	paddedOps = newPaddedOps(bytesOps)
	opaqueOps = &Ops{kind: KindString, use: opaque, compare: compareBytes, appendKey: bytesKey, appendHash: bytesHash}

	jsonbOps = &Ops{
		kind: KindJSONB, use: sortable,
		compare:    func(a, b Value) int { return jsondoc.CompareText(a.Str(), b.Str()) },
		appendKey:  func(buf []byte, v Value) []byte { return jsondoc.AppendKey(buf, v.Str()) },
		appendHash: func(buf []byte, v Value) []byte { return appendCounted(buf, jsondoc.EqualityText(v.Str())) },
	}

	recordOps       = &Ops{kind: KindRecord, use: sortable, compare: compareRecords, appendKey: recordKey, appendHash: recordKey}
	opaqueRecordOps = &Ops{kind: KindRecord, use: opaque, compare: compareRecords, appendKey: recordKey, appendHash: recordKey}
)

func compareInts(a, b Value) int { return cmp.Compare(a.n, b.n) }

func boolKey(buf []byte, v Value) []byte { return append(buf, byte(v.n)) }

func floatKey(buf []byte, v Value) []byte { return sortkey.AppendFloat(buf, v.Float()) }

func intervalKey(buf []byte, v Value) []byte {
	days, micros := v.Interval().Span()
	return sortkey.AppendInt(sortkey.AppendInt(buf, days), micros)
}

func compareBytes(a, b Value) int { return strings.Compare(a.Str(), b.Str()) }

func bytesKey(buf []byte, v Value) []byte { return sortkey.AppendString(buf, v.Str()) }

func bytesHash(buf []byte, v Value) []byte { return appendCounted(buf, v.Str()) }

func appendCounted(buf []byte, s string) []byte {
	return append(binary.AppendUvarint(buf, uint64(len(s))), s...)
}

// newPaddedOps returns the entry for char(n) that compares as text does, once the trailing spaces are gone.
func newPaddedOps(text *Ops) *Ops {
	trimmed := func(v Value) Value { return NewString(TrimPadding(v.Str())) }
	return &Ops{
		kind: KindPadded, use: text.use,
		compare:    func(a, b Value) int { return text.compare(trimmed(a), trimmed(b)) },
		appendKey:  func(buf []byte, v Value) []byte { return text.appendKey(buf, trimmed(v)) },
		appendHash: func(buf []byte, v Value) []byte { return text.appendHash(buf, trimmed(v)) },
	}
}
