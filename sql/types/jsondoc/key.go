package jsondoc

import (
	"encoding/binary"

	"mdcc/sql/types/sortkey"
)

// AppendKey appends bytes that sort as CompareText sorts normalized documents. No key is a prefix of another.
// Each value is its kind and then its content, and a container's content starts with its length.
func AppendKey(buf []byte, text string) []byte {
	if text == "[]" {
		return append(buf, 0) // below every scalar
	}
	var counts []int // where in buf the length of each open container is
	for rest := Doc(text); rest != ""; {
		var t Doc
		t, rest = token(rest)
		if nesting(t) < 0 {
			counts = counts[:len(counts)-1]
			continue
		}
		if len(counts) > 0 {
			count := buf[counts[len(counts)-1]:]
			binary.BigEndian.PutUint32(count, binary.BigEndian.Uint32(count)+1)
		}
		buf = append(buf, 1+byte(t.Kind()))
		switch t.Kind() {
		case KindArray, KindObject:
			counts = append(counts, len(buf))
			buf = binary.BigEndian.AppendUint32(buf, 0)
		case KindNumber:
			buf = sortkey.AppendDecimal(buf, t.Number())
		default:
			buf = sortkey.AppendString(buf, t.Text())
		}
	}
	return buf
}
