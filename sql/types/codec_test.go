package types_test

import (
	"testing"

	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// samples has text that some type accepts, or nearly does.
var samples = []string{
	"", "t", "-32768", "9223372036854775807", "1.50", "-1e-20", "NaN", "-Infinity", "1e131071", "héllo ", `\x00ff`, `a\001`,
	"a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11", "2024-02-29", "0044-03-15 BC", "24:00", "Feb 29, 2024 4:05:06.7 PM Asia/Tokyo",
	"294276-12-31T23:59:59.9999999Z", "1 year -2 mons +3 days 04:05:06.5 ago", "P1Y2M3DT4H5M6.5S", "-178956970-8 -2147483648",
	`{"b": [1.0, "\ud83d\ude00", null], "a": {}}`, "{1,NULL}", `[0:1][1:1]={{"a b"},{\"}}`, "1 2",
}

func storable() (all []*types.Type) {
	for _, t := range types.All() {
		if !t.IsPseudo() {
			all = append(all, t)
		}
	}
	return all
}

// checkRead demands a proper error, or a value that survives both formats.
func checkRead(t *testing.T, typ *types.Type, v types.Value, err error) {
	if err != nil {
		if sqlerr.From(err).Code == sqlerr.InternalError {
			t.Fatalf("%s: %v has no SQLSTATE", typ, err)
		}
		return
	}
	text := typ.Format(nil, v)
	if err := types.CheckText(text); err != nil {
		t.Fatalf("%s prints %q: %v", typ, text, err)
	}
	parsed, err := typ.Parse(nil, text)
	if err != nil || typ.Format(nil, parsed) != text || typ.Ops().Compare(parsed, v) != 0 {
		t.Fatalf("%s %q is read back as %q, %v", typ, text, typ.Format(nil, parsed), err)
	}
	decoded, err := typ.Decode(nil, typ.AppendBinary(nil, nil, v))
	if err != nil || !types.Identical(decoded, v) {
		t.Fatalf("%s %q is decoded as %q, %v", typ, text, typ.Format(nil, decoded), err)
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range samples {
		f.Add(text)
	}
	all := storable()
	f.Fuzz(func(t *testing.T, text string) {
		if types.CheckText(text) != nil {
			return
		}
		for _, typ := range all {
			v, err := typ.Parse(nil, text)
			checkRead(t, typ, v, err)
		}
	})
}

func FuzzDecode(f *testing.F) {
	all, seen := storable(), map[string]bool{}
	for _, typ := range all {
		for _, text := range samples {
			if v, err := typ.Parse(nil, text); err == nil {
				if data := typ.AppendBinary(nil, nil, v); !seen[string(data)] {
					seen[string(data)] = true
					f.Add(data)
				}
			}
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, typ := range all {
			v, err := typ.Decode(nil, data)
			checkRead(t, typ, v, err)
		}
	})
}
