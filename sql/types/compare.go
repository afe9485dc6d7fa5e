package types

import "slices"

// OpsOfKind guesses a value's operations. It serves callers that do not pass a type yet.
func OpsOfKind(v Value) *Ops {
	switch v.kind {
	case KindBool:
		return boolOps
	case KindInt:
		return intOps
	case KindFloat:
		return floatOps
	case KindNumeric:
		return numericOps
	case KindPadded:
		return paddedOps
	case KindJSONB:
		return jsonbOps
	case KindInterval:
		return intervalOps
	case KindRecord:
		return recordOps
	case KindArray:
		if i := slices.IndexFunc(v.Array().Elems, func(e Value) bool { return !e.IsNull() }); i >= 0 {
			return OpsOfKind(v.Array().Elems[i]).ofArrays()
		}
		return intOps.ofArrays()
	}
	return bytesOps
}

// Compare is Ops.Compare without a type.
func Compare(a, b Value) int {
	if a.kind == KindArray && !slices.ContainsFunc(a.Array().Elems, func(e Value) bool { return !e.IsNull() }) {
		return OpsOfKind(b).Compare(a, b)
	}
	return OpsOfKind(a).Compare(a, b)
}

// AppendHashKey is Ops.AppendHash without a type.
func AppendHashKey(buf []byte, v Value) []byte { return OpsOfKind(v).AppendHash(buf, v) }
