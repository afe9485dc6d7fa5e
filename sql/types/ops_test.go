package types_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"mdcc/sql/types"
	"mdcc/sql/types/datetime"
)

// A generator draws values from small sets, so that many are equal without being identical.
type generator struct{ *rand.Rand }

func oneOf[T any](g generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g generator) value(t *types.Type) types.Value {
	if g.IntN(8) == 0 {
		return types.Null
	}
	switch t.Kind {
	case types.KindBool:
		return types.NewBool(g.IntN(2) == 0)
	case types.KindInt:
		return types.NewInt(oneOf(g, math.MinInt64, -257, -256, -1, 0, 1, 255, 256, math.MaxInt64, g.Int64()>>g.IntN(64)))
	case types.KindFloat:
		return types.NewFloat(oneOf(g, math.Inf(-1), -5e-324, math.Copysign(0, -1), 0, 1.5, math.Inf(1), math.NaN(), -math.NaN(), g.NormFloat64()))
	case types.KindNumeric:
		return parsed(t, oneOf(g, "NaN", "Infinity", "-Infinity", g.number(), g.number(), g.number()))
	case types.KindString:
		return types.NewString(g.text())
	case types.KindPadded:
		return types.NewPadded(g.text())
	case types.KindJSONB:
		return parsed(t, g.document(2))
	case types.KindInterval:
		return types.NewInterval(datetime.Interval{
			Months: oneOf[int32](g, -1, 0, 1), Days: oneOf[int32](g, -30, 0, 1, 30), Micros: oneOf[int64](g, -1, 0, datetime.MicrosPerDay),
		})
	case types.KindArray:
		return g.array(t.Elem)
	case types.KindRecord:
		return g.record()
	default:
		panic(fmt.Sprintf("no generator for type %s", t))
	}
}

func parsed(t *types.Type, text string) types.Value {
	v, err := t.Parse(nil, text)
	if err != nil {
		panic(err)
	}
	return v
}

func (g generator) number() string {
	return oneOf(g, "", "-") + oneOf(g, "0", "1", "10", "123456789012345678901") + oneOf(g, "", ".0", ".00", ".01", ".1", "e1")
}

func (g generator) text() (s string) {
	for range g.IntN(3) {
		s += oneOf(g, "a", "A", "b", " ", "\x00", "\x01", "é")
	}
	return s
}

func (g generator) document(depth int) string {
	if depth == 0 || g.IntN(3) == 0 {
		return oneOf(g, "null", "true", "false", `""`, `"a"`, `"\n"`, `"a.0"`, "1", "1.0", g.number())
	}
	members, object := make([]string, g.IntN(3)), g.IntN(2) == 0
	for i := range members {
		members[i] = g.document(depth - 1)
		if object {
			members[i] = oneOf(g, `"b":`, `"aa":`) + members[i]
		}
	}
	if object {
		return "{" + strings.Join(members, ",") + "}"
	}
	return "[" + strings.Join(members, ",") + "]"
}

func (g generator) array(elem *types.Type) types.Value {
	dims, count := make([]types.Dimension, 1+g.IntN(2)), 1
	for i := range dims {
		dims[i] = types.Dimension{Lower: oneOf(g, 0, 1, 1), Length: oneOf(g, 0, 1, 1, 1, 2)}
		count *= dims[i].Length
	}
	elems := make([]types.Value, count)
	for i := range elems {
		elems[i] = g.value(elem)
	}
	return types.NewShapedArray(dims, elems)
}

// record draws the fields too, since records of any shape can meet.
func (g generator) record() types.Value {
	fields := make([]types.Field, g.IntN(3))
	values := make([]types.Value, len(fields))
	for i := range fields {
		fields[i].Type = oneOf(g, types.Bool, types.Numeric, types.Text, types.ByName("blindtext"), types.JSONB, types.Bool.Array(), types.Record)
		values[i] = g.value(fields[i].Type)
	}
	return types.NewRecord(types.RecordOf(fields), values)
}

// typeOfEachEntry returns a type for each entry of the table of operations, in each collation.
func typeOfEachEntry() (all []*types.Type) {
	nested := types.NewDomain(1, 2, "nested", types.Text.Array())
	opaque := types.RecordOf([]types.Field{{Type: types.JSON}})
	seen := map[*types.Ops]bool{}
	for _, t := range append(types.All(), nested.Array(), opaque) {
		for _, c := range types.Collations() {
			if collated := t.WithCollation(c); !seen[collated.Ops()] {
				seen[collated.Ops()] = true
				all = append(all, collated)
			}
		}
	}
	return all
}

func TestComparisonsHashesAndKeysAgree(t *testing.T) {
	orders := []types.Order{{}, {Descending: true}, {NullsFirst: true}, {Descending: true, NullsFirst: true}}
	for seed, typ := range typeOfEachEntry() {
		g, ops := generator{rand.New(rand.NewPCG(uint64(seed), 0))}, typ.Ops()
		values := make([]types.Value, 60)
		for i := range values {
			values[i] = g.value(typ)
		}
		for _, a := range values {
			for _, b := range values {
				fail := func(format string, args ...any) {
					t.Fatalf("%s, seed %d: %q and %q %s", typ, seed, typ.Format(nil, a), typ.Format(nil, b), fmt.Sprintf(format, args...))
				}
				sign := ops.Compare(a, b)
				if sign != ops.CompareIn(types.Order{}, a, b) || sign != 0 && types.Identical(a, b) && typ.Kind != types.KindRecord {
					fail("compare as %d", sign)
				}
				// A hash or a key that began another would let the next value of a joined one decide.
				if x, y := ops.AppendHash(nil, a), ops.AppendHash(nil, b); bytes.HasPrefix(x, y) != (sign == 0) {
					fail("compare as %d, and have the hashes %x and %x", sign, x, y)
				}
				for _, order := range orders {
					want := ops.CompareIn(order, a, b)
					x, y := ops.AppendKey(nil, a, order), ops.AppendKey(nil, b, order)
					if bytes.Compare(x, y) != want || bytes.HasPrefix(x, y) != (sign == 0) {
						fail("compare as %d in %+v, and have the keys %x and %x", want, order, x, y)
					}
				}
			}
		}
	}
}

func TestWhatEachTypeAllows(t *testing.T) {
	for _, c := range []struct {
		typ                   *types.Type
		comparable, indexable bool
	}{
		{types.Int4, true, true},
		{types.Bpchar.Array(), true, true},
		{types.JSONB, true, false},
		{types.NewDomain(1, 2, "d", types.JSONB).Array(), true, false},
		{types.RecordOf([]types.Field{{Type: types.Text}}), true, false},
		{types.RecordOf([]types.Field{{Type: types.JSON.Array()}}).Array(), false, false},
		{types.JSON, false, false},
		{types.Void, false, false},
	} {
		if c.typ.Comparable() != c.comparable || c.typ.Ops().Indexable() != c.indexable {
			t.Errorf("%s: comparable is %t and indexable %t", c.typ, c.typ.Comparable(), c.typ.Ops().Indexable())
		}
	}
}

func TestAlike(t *testing.T) {
	blind, err := types.CollationNamed("blind")
	if err != nil {
		t.Fatal(err)
	}
	for i, c := range []struct {
		a, b *types.Type
		want bool
	}{
		{types.Int2, types.Int8, true},
		{types.Int4.Array(), types.Int8.Array(), true},
		{types.NewDomain(1, 2, "d", types.Varchar), types.Name, true},
		{types.Text.WithCollation(blind), types.Varchar.WithMod(9).WithCollation(blind).WithMod(types.NoMod), true},
		{types.Int4, types.Date, false},
		{types.Text, types.Bytea, false},
		{types.Text, types.Bpchar, false},
		{types.Text, types.Text.WithCollation(blind), false},
		{types.Text, types.ByName("blindtext"), false},
	} {
		if types.Alike(c.a, c.b) != c.want || types.Alike(c.b, c.a) != c.want {
			t.Errorf("case %d, %s and %s: want %t", i, c.a, c.b, c.want)
		}
	}
}

func TestOperationsDoNotAllocate(t *testing.T) {
	buf := make([]byte, 0, 64)
	for typ, text := range map[*types.Type]string{types.Int8: "7", types.Text: "seven", types.Bpchar: "7 ", types.Float8: "7", types.Int4.Array(): "{7}"} {
		v, ops := parsed(typ, text), typ.Ops()
		if n := testing.AllocsPerRun(10, func() {
			ops.Compare(v, v)
			ops.AppendKey(ops.AppendHash(buf, v), v, types.Order{})
		}); n != 0 {
			t.Errorf("%s: %v allocations", typ, n)
		}
	}
}
