package codec

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"

	"mdcc/sql/types"
)

// samples are values at the edges of each kind, some of them equal but not identical.
var samples = []struct {
	typ    *types.Type
	values string
}{
	{types.Bool, "f|t"},
	{types.Int8, "-9223372036854775808|-257|-256|-1|0|1|255|256|9223372036854775807"},
	{types.Float8, "-Infinity|-1e300|-5e-324|-0|0|5e-324|1.5|Infinity|NaN"},
	{types.Numeric, "-Infinity|-1e30|-10|-1.01|-1.0|-1|-0.001|0|0.00|0.001|0.01|1|1.00|1.01|10|123456789012345678901234567890.5|Infinity|NaN"},
	{types.Text, "|a|a |ab|b|é"},
	{types.Bytea, `\x|\x00|\x0000|\x0001|\x00ff|\x01|\xff`},
	{types.Bpchar, "| |a|a |a b"},
	{types.Interval, "-1 year|-1 second|0|24 hours|1 day|30 days|1 month|1 month 1 microsecond"},
	{types.Int4.Array(), "{}|{1}|[0:0]={1}|{1,2}|{{1,2}}|{{1},{2}}|{1,NULL}|{2}|{NULL}"},
	{types.Text.Array(), `{""}|{"",a}|{a}|{a,""}|{ab}`},
	{types.JSONB, `null|{"a": [1.0]}`},
}

func parse(t testing.TB, typ *types.Type, texts string) (values []types.Value) {
	for text := range strings.SplitSeq(texts, "|") {
		v, err := typ.Parse(nil, text)
		if err != nil {
			t.Fatal(err)
		}
		values = append(values, v)
	}
	return values
}

// The formats are permanent, so lines may be added to the file, but none may change.
func TestStoredFormats(t *testing.T) {
	datadriven.RunTest(t, "testdata/formats", func(t *testing.T, _ *datadriven.TestData) string {
		var out strings.Builder
		for _, s := range samples {
			for _, v := range parse(t, s.typ, s.values) {
				row, key := AppendField(NewRow(), 7, v), []byte(nil)
				fields := ReadRow(row)
				payload, _ := fields.Seek(7)
				if back, err := DecodeValue(s.typ, payload); err != nil || s.typ.Format(nil, back) != s.typ.Format(nil, v) {
					t.Errorf("%s came back as %s, %v", s.typ.Format(nil, v), s.typ.Format(nil, back), err)
				}
				if s.typ.Ops().Indexable() {
					key = s.typ.Ops().AppendKey(nil, v, types.Order{})
				}
				fmt.Fprintf(&out, "%s %q key=%x row=%x\n", s.typ.Name, s.typ.Format(nil, v), key, row)
			}
		}
		return out.String()
	})
}

// FuzzRow requires that any bytes are refused, or else give a value that survives being stored again.
func FuzzRow(f *testing.F) {
	for i, s := range samples {
		for _, v := range parse(f, s.typ, s.values) {
			f.Add(uint8(i), AppendField(AppendField(NewRow(), 1, types.Null), 2, v))
		}
	}
	f.Add(uint8(0), []byte{rowFormat, 2, 0xff})
	f.Fuzz(func(t *testing.T, sample uint8, row []byte) {
		typ, fields := samples[int(sample)%len(samples)].typ, ReadRow(row)
		payload, state := fields.Seek(2)
		v, err := DecodeValue(typ, payload)
		if state != Present || err != nil {
			return
		}
		stored := AppendValue(nil, v)
		if again, err := DecodeValue(typ, stored); err != nil || !bytes.Equal(AppendValue(nil, again), stored) {
			t.Errorf("%x was stored again as %x, which gives %v", payload, stored, err)
		}
		typ.Ops().AppendKey(nil, v, types.Order{})
	})
}
